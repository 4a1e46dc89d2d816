/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/rundir.h"

#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

#define SHARED_MEMORY_DIRECTORY "/dev/shm/teamd"

struct rundir_path rundir_pid_file(const char *lag)
{
    struct rundir_path path;

    (void)snprintf(path.text, sizeof path.text, TEAMD_RUN_DIRECTORY "/%s.pid", lag);
    return path;
}

static struct sockaddr_un socket_in(const char *directory, const char *lag)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    (void)snprintf(address.sun_path, sizeof address.sun_path, "%s/%s" TEAMD_SOCKET_SUFFIX,
                   directory, lag);
    return address;
}

struct sockaddr_un rundir_socket(const char *lag)
{
    return socket_in(TEAMD_RUN_DIRECTORY, lag);
}

struct sockaddr_un rundir_read_only_socket(const char *lag)
{
    return socket_in(TEAMD_READ_ONLY_DIRECTORY, lag);
}

/* Anybody may make a directory in /dev/shm, so ours must belong to the run directory's owner. */
const char *rundir_in_memory(void)
{
    static _Atomic bool run_directory_will_do;
    struct stat run;
    struct stat shared;

    if (!run_directory_will_do)
        run_directory_will_do = file_is_in_memory(TEAMD_RUN_DIRECTORY);
    if (run_directory_will_do)
        return TEAMD_RUN_DIRECTORY;
    if (stat(TEAMD_RUN_DIRECTORY, &run) < 0)
        return NULL;
    if (geteuid() == run.st_uid)
        mkdir(SHARED_MEMORY_DIRECTORY, 0755);
    bool is_ours = lstat(SHARED_MEMORY_DIRECTORY, &shared) == 0 && S_ISDIR(shared.st_mode) &&
                   shared.st_uid == run.st_uid && !(shared.st_mode & (S_IWGRP | S_IWOTH));
    return is_ours && file_is_in_memory(SHARED_MEMORY_DIRECTORY) ? SHARED_MEMORY_DIRECTORY : NULL;
}
