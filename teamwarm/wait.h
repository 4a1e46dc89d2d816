/* Polling with a deadline, which shows its progress. */
#ifndef TEAMWARM_WAIT_H
#define TEAMWARM_WAIT_H

#include <stdbool.h>

#include "util/clock.h"

struct wait {
    msec_t began;
    msec_t deadline;
    msec_t shown; /* When progress was last printed. */
    msec_t pause;
};

struct wait wait_begin(msec_t timeout);

/* Says what is awaited, unless that is NULL, and pauses a little longer than the last time.
 * Returns false once the time is up. */
bool wait_more(struct wait *wait, const char *what);

/* Erases the progress from a terminal. */
void wait_end(const struct wait *wait);

#endif
