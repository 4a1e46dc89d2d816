/* The run directory, and the names that each LAG has in it. */
#ifndef UTIL_RUNDIR_H
#define UTIL_RUNDIR_H

#include <sys/un.h>

#include "util/text.h"

#define TEAMD_RUN_DIRECTORY "/var/run/teamd"

struct rundir_path {
    char text[sizeof TEAMD_RUN_DIRECTORY "/.pid" + IFNAME_SIZE];
};

/* `lag` must be a valid interface name. */
struct rundir_path rundir_pid_file(const char *lag);
struct sockaddr_un rundir_socket(const char *lag);

#endif
