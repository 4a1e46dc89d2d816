/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Starting another program, without a shell. */
#ifndef UTIL_SPAWN_H
#define UTIL_SPAWN_H

#include <sys/types.h>

/* Starts argv[0], which is looked up in PATH unless it has a slash. It gets no input, default
 * signals, and a session of its own, out of reach of a ^C that is meant for us. With NULL for
 * `environment` or -1 for `output`, it gets ours. Returns 0 or a negative errno. */
int spawn_program(const char *const argv[], char *const environment[], int output, pid_t *pid);

#endif
