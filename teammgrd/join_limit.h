/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Lets only a few LAGs take in members at a time.
 *
 * If hundreds did so side by side, seconds would pass between one member of a LAG and the next. The
 * LAG would be up by then, and teamd would have to steer traffic around the newcomer, which costs
 * more than all the rest of a start.
 */
#ifndef TEAMMGRD_JOIN_LIMIT_H
#define TEAMMGRD_JOIN_LIMIT_H

#include <sys/queue.h>

#include "util/alarm.h"

struct join_limit {
    unsigned held;
    TAILQ_HEAD(, join_slot) waiting;
};

/* One LAG's place. The fields are private. */
struct join_slot {
    struct join_limit *limit;
    void (*granted)(void *arg);
    void *arg;
    TAILQ_ENTRY(join_slot) in_line;
    bool waiting;
    struct alarm expiry; /* Set while the slot is held. */
};

void join_limit_init(struct join_limit *limit);
void join_slot_init(struct join_slot *slot, struct join_limit *limit, struct ev_loop *loop,
                    void (*granted)(void *arg), void *arg);

/* Returns whether the slot is held. If not, it joins the line, and `granted` is called later. A
 * slot is held for a second at most, so a teamd that does not answer holds up no other for long. */
bool join_slot_take(struct join_slot *slot);

/* Gives up a slot that is held. One that is waiting keeps its place. */
void join_slot_release(struct join_slot *slot);

/* Leaves the line too. */
void join_slot_forget(struct join_slot *slot);

#endif
