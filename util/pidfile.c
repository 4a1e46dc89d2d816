#include "util/pidfile.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/text.h"

/* Reads the start of a file as a string, which is empty on failure. */
static void read_start(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    ssize_t length = 0;

    if (fd >= 0) {
        length = read(fd, text, size - 1);
        close(fd);
    }
    text[length > 0 ? length : 0] = '\0';
}

bool process_is_alive(pid_t pid)
{
    char path[32];
    char status[64];

    if (pid <= 0 || (kill(pid, 0) < 0 && errno != EPERM))
        return false;
    (void)snprintf(path, sizeof path, "/proc/%d/stat", pid);
    read_start(path, status, sizeof status);
    const char *name_end = strrchr(status, ')');
    return !name_end || strncmp(name_end, ") Z", 3) != 0;
}

pid_t pidfile_read(const char *path)
{
    char text[32];
    int64_t pid = 0;

    read_start(path, text, sizeof text);
    text[strcspn(text, "\r\n")] = '\0';
    return parse_int(text, 1, INT_MAX, &pid) ? (pid_t)pid : 0;
}

int pidfile_create(const char *path)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0644);

    if (fd < 0)
        return -errno;
    int error = flock(fd, LOCK_EX) < 0 ? -errno : 0;
    pid_t owner = pidfile_read(path);
    /* In a restarted container, the stale file may name the very pid that we now have. */
    if (!error && owner != getpid() && process_is_alive(owner))
        error = -EEXIST;
    if (!error &&
        (fchmod(fd, 0644) < 0 || ftruncate(fd, 0) < 0 || dprintf(fd, "%d\n", getpid()) < 0))
        error = -errno;
    close(fd);
    return error;
}
