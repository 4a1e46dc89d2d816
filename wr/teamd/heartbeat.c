/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/heartbeat.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "wr/teamd/memfile.h"

struct heartbeat *heartbeat_map(const char *lag)
{
    void *memory = MAP_FAILED;
    int fd = memfile_open(lag, MEMFILE_HEARTBEAT, O_RDWR | O_CREAT);

    if (fd < 0)
        return NULL;
    /* On a full file system, the first write to a hole would kill us. */
    if (posix_fallocate(fd, 0, sizeof(struct heartbeat)) == 0)
        memory = mmap(NULL, sizeof(struct heartbeat), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    close(fd);
    return memory == MAP_FAILED ? NULL : memory;
}

void heartbeat_unmap(struct heartbeat *heartbeat)
{
    if (heartbeat)
        munmap(heartbeat, sizeof *heartbeat);
}

bool heartbeat_read(const char *lag, msec_t since, struct heartbeat *heartbeat)
{
    int fd = memfile_open(lag, MEMFILE_HEARTBEAT, O_RDONLY);

    if (fd < 0)
        return false;
    bool whole = read(fd, heartbeat, sizeof *heartbeat) == sizeof *heartbeat;
    close(fd);
    return whole && heartbeat->alive_at > 0 && heartbeat->alive_at >= since &&
           heartbeat->alive_at <= clock_now() && heartbeat->expires_at > 0;
}

bool heartbeat_shows_flap(const struct heartbeat *heartbeat, msec_t start, struct problem *why)
{
    if (heartbeat->expires_at <= start)
        problem_set(why, -ETIMEDOUT, "the partner's timeout ran out %.1f s before the start",
                    (double)(start - heartbeat->expires_at) / 1000);
    else if (heartbeat->out_of_sync_at)
        problem_set(why, -ENOLINK, "the partner went out of sync while teamd was away");
    return heartbeat->expires_at <= start || heartbeat->out_of_sync_at;
}
