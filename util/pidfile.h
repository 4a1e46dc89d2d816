/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pid files in stock teamd's form: a decimal pid and a newline, with no lock held. */
#ifndef UTIL_PIDFILE_H
#define UTIL_PIDFILE_H

#include <sys/types.h>

/* The pid that the file names, alive or not. 0 if it is missing or holds no pid. */
pid_t pidfile_read(const char *path);

/* Writes our pid, replacing a stale file. Returns 0, -EEXIST if the file names a live process, or
 * another negative errno. Of several processes that try at once, one succeeds. */
int pidfile_create(const char *path);

#endif
