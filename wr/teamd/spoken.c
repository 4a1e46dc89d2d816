/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/spoken.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "util/log.h"
#include "wr/teamd/memfile.h"

void spoken_write(const char *lag, size_t slot, const struct spoken *spoken)
{
    int fd = memfile_open(lag, MEMFILE_SPOKEN, O_WRONLY | O_CREAT);

    if (fd < 0 || pwrite(fd, spoken, sizeof *spoken, (off_t)(slot * sizeof *spoken)) < 0)
        log_debug("%s/%s: cannot record its last LACPDU", lag, spoken->member);
    if (fd >= 0)
        close(fd);
}

static bool is_sound(const struct spoken *spoken)
{
    return spoken->first_at > 0 && spoken->first_at <= spoken->last_at &&
           spoken->last_at <= clock_now();
}

bool spoken_read(const char *lag, const char *member, msec_t since, struct spoken *spoken)
{
    int fd = memfile_open(lag, MEMFILE_SPOKEN, O_RDONLY);
    struct spoken entry;
    bool found = false;

    if (fd < 0)
        return false;
    while (!found && read(fd, &entry, sizeof entry) == sizeof entry)
        found = (!member || strncmp(entry.member, member, IFNAME_SIZE) == 0) && is_sound(&entry) &&
                entry.last_at >= since;
    close(fd);
    if (found)
        *spoken = entry;
    return found;
}
