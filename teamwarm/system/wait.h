/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Polling with a deadline. */
#ifndef TEAMWARM_SYSTEM_WAIT_H
#define TEAMWARM_SYSTEM_WAIT_H

#include <stdbool.h>

#include "util/clock.h"

struct wait {
    msec_t began;
    msec_t deadline;
    msec_t pause;
};

struct wait wait_begin(msec_t timeout);

/* Shows `what` as the progress, unless it is NULL, and pauses a little longer than the last time.
 * Returns false once the time is up. */
bool wait_more(struct wait *wait, const char *what);

#endif
