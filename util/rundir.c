#include "util/rundir.h"

#include <stdio.h>
#include <sys/socket.h>

struct rundir_path rundir_pid_file(const char *lag)
{
    struct rundir_path path;

    (void)snprintf(path.text, sizeof path.text, TEAMD_RUN_DIRECTORY "/%s.pid", lag);
    return path;
}

struct sockaddr_un rundir_socket(const char *lag)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};

    (void)snprintf(address.sun_path, sizeof address.sun_path, TEAMD_RUN_DIRECTORY "/%s.sock", lag);
    return address;
}
