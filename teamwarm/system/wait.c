/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/wait.h"

#include <unistd.h>

#include "util/progress.h"

enum {
    FIRST_PAUSE_MS = 2,
    LONGEST_PAUSE_MS = 500,
};

struct wait wait_begin(msec_t timeout)
{
    msec_t now = clock_now();

    return (struct wait){now, now + timeout, FIRST_PAUSE_MS};
}

bool wait_more(struct wait *wait, const char *what)
{
    msec_t now = clock_now();

    if (now >= wait->deadline)
        return false;
    if (what)
        progress_waiting(wait->began, wait->deadline, what);
    usleep((useconds_t)MIN(wait->pause, wait->deadline - now) * 1000);
    wait->pause = MIN(wait->pause * 3 / 2, LONGEST_PAUSE_MS);
    return true;
}
