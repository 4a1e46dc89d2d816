/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/alloc.h"

/* No interface name has a colon, so a temporary file never collides with one named after a link. */
#define TEMPORARY_SUFFIX ":new"

int file_read_fd(int fd, size_t limit, char **data, size_t *size)
{
    size_t capacity = 4096;
    size_t used = 0;
    char *buffer = xmalloc(capacity);

    for (;;) {
        ssize_t got = read(fd, buffer + used, capacity - used - 1);

        if (got == 0)
            break;
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0 || used + (size_t)got > limit) {
            int error = got < 0 ? -errno : -EFBIG;

            free(buffer);
            return error;
        }
        used += (size_t)got;
        if (used + 1 == capacity) {
            capacity *= 2;
            buffer = xrealloc(buffer, capacity);
        }
    }
    buffer[used] = '\0';
    *data = buffer;
    *size = used;
    return 0;
}

/* Returns a descriptor for the directory, having checked that `name` stays inside it. */
static int open_parent(const char *directory, const char *name)
{
    if (strchr(name, '/'))
        return -EINVAL;
    int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return fd < 0 ? -errno : fd;
}

int file_read(const char *directory, const char *name, size_t limit, char **data, size_t *size)
{
    int parent = open_parent(directory, name);
    struct stat status;

    if (parent < 0)
        return parent;
    int fd = openat(parent, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    int error = fd < 0 ? -errno : 0;
    close(parent);
    if (fd < 0)
        return error;

    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        error = file_read_fd(fd, limit, data, size);
    else
        error = -EINVAL;
    close(fd);
    return error;
}

static int write_new_file(int parent, const char *name, const char *data, size_t size, bool durable)
{
    int error = 0;

    unlinkat(parent, name, 0); /* Left by a crash in the middle of a save. */
    int fd = openat(parent, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return -errno;
    while (size && !error) {
        ssize_t written = write(fd, data, size);

        if (written >= 0) {
            data += written;
            size -= (size_t)written;
        } else if (errno != EINTR) {
            error = -errno;
        }
    }
    if (!error && durable && fsync(fd) < 0)
        error = -errno;
    if (close(fd) < 0 && !error)
        error = -errno;
    return error;
}

int file_replace(const char *directory, const char *name, const void *data, size_t size,
                 bool durable)
{
    char temporary[NAME_MAX + 1];

    if (snprintf(temporary, sizeof temporary, "%s" TEMPORARY_SUFFIX, name) > NAME_MAX)
        return -ENAMETOOLONG;
    int parent = open_parent(directory, name);
    if (parent < 0)
        return parent;

    int error = write_new_file(parent, temporary, data, size, durable);
    if (!error && renameat(parent, temporary, parent, name) < 0)
        error = -errno;
    if (error)
        unlinkat(parent, temporary, 0);
    else if (durable && fsync(parent) < 0)
        error = -errno;
    close(parent);
    return error;
}

int file_remove(const char *directory, const char *name)
{
    int parent = open_parent(directory, name);

    if (parent < 0)
        return parent == -ENOENT ? 0 : parent;
    int error = unlinkat(parent, name, 0) < 0 && errno != ENOENT ? -errno : 0;
    close(parent);
    return error;
}

bool file_is_in_memory(const char *path)
{
    struct statfs disk;

    return statfs(path, &disk) == 0 &&
           (disk.f_type == TMPFS_MAGIC || (uint32_t)disk.f_type == RAMFS_MAGIC);
}
