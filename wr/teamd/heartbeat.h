/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Until when a LAG's partners are known to wait. A partner that timed us out may hide that: it can
 * be back in sync by the time that it first answers. So whoever sends a LAG's LACPDUs, its daemon
 * or the stand-in, keeps this current in shared memory, for the next daemon to judge its start by.
 */
#ifndef WR_TEAMD_HEARTBEAT_H
#define WR_TEAMD_HEARTBEAT_H

#include <stdbool.h>

#include "util/clock.h"
#include "util/problem.h"

/* Also the format of the file, so new fields go at the end. */
struct heartbeat {
    msec_t alive_at;       /* When the sender was last known to be at work. */
    msec_t expires_at;     /* When the first partner times out if no more is sent, or MSEC_NEVER. */
    msec_t out_of_sync_at; /* When the stand-in heard a partner drop out, or 0. */
};

/* Returns memory to write to, or NULL if there is none to be had. */
struct heartbeat *heartbeat_map(const char *lag);
void heartbeat_unmap(struct heartbeat *heartbeat);

/* Returns false unless there is one that was alive at `since` or later. An older one was left
 * before the time of a daemon that keeps none. */
bool heartbeat_read(const char *lag, msec_t since, struct heartbeat *heartbeat);

/* Whether a partner had given up on us by `start`, and if so, why. */
bool heartbeat_shows_flap(const struct heartbeat *heartbeat, msec_t start, struct problem *why);

#endif
