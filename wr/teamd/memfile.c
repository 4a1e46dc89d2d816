/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/memfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "util/alloc.h"
#include "util/file.h"
#include "util/rundir.h"

enum {
    MAX_SIZE = 4 << 20,
    PUBLIC_MODE = 0644,
};

struct name {
    char text[IFNAME_SIZE + 32];
};

static struct name name_of(const char *lag, const char *suffix)
{
    struct name name;

    (void)snprintf(name.text, sizeof name.text, "%s%s", lag, suffix);
    return name;
}

int memfile_open(const char *lag, const char *suffix, int flags)
{
    const char *directory = rundir_in_memory();

    if (!directory)
        return -ENOENT;
    char *path = xasprintf("%s/%s%s", directory, lag, suffix);
    int fd = open(path, flags | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, PUBLIC_MODE);
    int result = fd < 0 ? -errno : fd;

    if (fd >= 0 && flags & O_CREAT)
        fchmod(fd, PUBLIC_MODE);
    free(path);
    return result;
}

int memfile_read(const char *lag, const char *suffix, char **data, size_t *size)
{
    const char *directory = rundir_in_memory();

    return directory ? file_read(directory, name_of(lag, suffix).text, MAX_SIZE, data, size)
                     : -ENOENT;
}

int memfile_replace(const char *lag, const char *suffix, const void *data, size_t size)
{
    const char *directory = rundir_in_memory();

    return directory ? file_replace(directory, name_of(lag, suffix).text, data, size, false)
                     : -ENOENT;
}

void memfile_remove(const char *lag, const char *suffix)
{
    const char *directory = rundir_in_memory();

    if (directory)
        file_remove(directory, name_of(lag, suffix).text);
}

void memfile_remove_all(const char *lag)
{
    memfile_remove(lag, MEMFILE_HEARTBEAT);
    memfile_remove(lag, MEMFILE_HISTORY);
    memfile_remove(lag, MEMFILE_INVOCATION);
    memfile_remove(lag, MEMFILE_SPOKEN);
}
