/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/clock.h"

#include <fcntl.h>
#include <time.h>
#include <unistd.h>

static msec_t read_clock(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000000;
}

msec_t clock_now(void)
{
    return read_clock(CLOCK_BOOTTIME);
}

msec_t clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

void clock_boot_id(char id[BOOT_ID_SIZE])
{
    int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    ssize_t length = 0;

    if (fd >= 0) {
        length = read(fd, id, BOOT_ID_SIZE - 1);
        close(fd);
    }
    id[length > 0 ? length : 0] = '\0';
}
