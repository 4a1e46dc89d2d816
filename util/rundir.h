/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The run directory, and the names that each LAG has in it. */
#ifndef UTIL_RUNDIR_H
#define UTIL_RUNDIR_H

#include <sys/un.h>

#include "util/text.h"

#define TEAMD_RUN_DIRECTORY "/var/run/teamd"
#define TEAMD_SOCKET_SUFFIX ".sock"

/* If this exists, each teamd also has a socket in it that answers questions and changes nothing.
 * Whoever may enter the directory may ask. */
#define TEAMD_READ_ONLY_DIRECTORY TEAMD_RUN_DIRECTORY "/read-only-sockets"

struct rundir_path {
    char text[sizeof TEAMD_RUN_DIRECTORY "/.pid" + IFNAME_SIZE];
};

/* `lag` must be a valid interface name. */
struct rundir_path rundir_pid_file(const char *lag);
struct sockaddr_un rundir_socket(const char *lag);
struct sockaddr_un rundir_read_only_socket(const char *lag);

/* A directory in memory, where a write never waits for a disk: the run directory or, if that is on
 * a disk as in some containers, one in /dev/shm. NULL if there is none that can be trusted. */
const char *rundir_in_memory(void);

#endif
