/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/listener.h"

#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/text.h"
#include "util/unix_address.h"

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static int remove_stale_socket(const struct sockaddr_un *address, struct problem *problem)
{
    const char *path = address->sun_path;
    struct stat status;

    if (lstat(path, &status) < 0)
        return 0;
    if (!S_ISSOCK(status.st_mode))
        return problem_set(problem, -EEXIST, "%s exists, and is not a socket", path);

    int probe = new_socket();
    bool is_stale = probe >= 0 &&
                    connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 &&
                    errno == ECONNREFUSED;

    if (probe >= 0)
        close(probe);
    if (!is_stale)
        return problem_set(problem, -EBUSY, "another program is listening on %s", path);
    unlink(path);
    return 0;
}

/* Nobody can connect before listen(), so the socket is never open to more than it should be. */
static bool bind_and_listen(int fd, const struct sockaddr_un *address, const struct group *group)
{
    struct sockaddr_un copy = *address;
    mode_t mask = umask(022);

    (void)mkdir(dirname(copy.sun_path), 0755);
    umask(group ? 0117 : 0177);
    bool is_bound = bind(fd, (const struct sockaddr *)address, sizeof *address) == 0;
    umask(mask);
    return is_bound && (!group || lchown(address->sun_path, (uid_t)-1, group->gr_gid) == 0) &&
           listen(fd, SOMAXCONN) == 0;
}

int listener_open(const char *path, const char *group_name, struct problem *problem)
{
    const struct group *group = group_name ? getgrnam(group_name) : NULL;
    struct unix_address address;

    if (group_name && !group)
        return problem_set(problem, -ENOENT, "there is no group \"%.64s\"", group_name);
    if (!*path || unix_address_of_path(path, &address) < 0)
        return problem_set(problem, -ENAMETOOLONG, "a socket's path has 1 to %zu bytes",
                           sizeof address.un.sun_path - 1);

    int error = remove_stale_socket(&address.un, problem);
    if (error)
        return error;
    int fd = new_socket();
    if (fd >= 0 && bind_and_listen(fd, &address.un, group))
        return fd;
    error = problem_set(problem, -errno, "cannot listen on %s: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return error;
}
