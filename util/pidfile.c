/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/pidfile.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/proc.h"
#include "util/text.h"

pid_t pidfile_read(const char *path)
{
    char text[32] = "";
    int64_t pid = 0;
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0)
        return 0;
    ssize_t length = read(fd, text, sizeof text - 1);
    close(fd);
    text[strcspn(text, "\r\n")] = '\0';
    return length > 0 && parse_int(text, 1, INT_MAX, &pid) ? (pid_t)pid : 0;
}

int pidfile_create(const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0644);

    if (fd < 0)
        return -errno;
    int error = flock(fd, LOCK_EX) < 0 ? -errno : 0;
    pid_t owner = pidfile_read(path);
    /* In a restarted container, the stale file may name the very pid that we now have. And a
     * supervisor may start us as soon as the old daemon has closed its first socket. */
    if (!error && owner != getpid() && proc_is_running(owner))
        error = -EEXIST;
    if (!error &&
        (fchmod(fd, 0644) < 0 || ftruncate(fd, 0) < 0 || dprintf(fd, "%d\n", getpid()) < 0))
        error = -errno;
    close(fd);
    return error;
}
