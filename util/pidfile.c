#include "util/pidfile.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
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

/* A killed process takes a while to close its sockets. Its supervisor may notice the first of them
 * and start another before it is a zombie. */
static bool process_is_exiting(pid_t pid)
{
    enum {
        FIELDS_UP_TO_FLAGS = 7, /* After the name: see proc_pid_stat(5). */
        PF_EXITING = 0x4
    };
    char path[32];
    char status[192];

    (void)snprintf(path, sizeof path, "/proc/%d/stat", pid);
    read_start(path, status, sizeof status);
    const char *field = strrchr(status, ')');
    for (int i = 0; field && i < FIELDS_UP_TO_FLAGS; i++)
        field = strchr(field + 1, ' ');
    return field && strtoul(field, NULL, 10) & PF_EXITING;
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
    if (!error && owner != getpid() && !process_is_exiting(owner) && process_is_alive(owner))
        error = -EEXIST;
    if (!error &&
        (fchmod(fd, 0644) < 0 || ftruncate(fd, 0) < 0 || dprintf(fd, "%d\n", getpid()) < 0))
        error = -errno;
    close(fd);
    return error;
}
