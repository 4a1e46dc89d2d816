/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/join_limit.h"

enum {
    MAX_HELD = 8,
    LONGEST_HOLD_MS = 1000,
};

void join_limit_init(struct join_limit *limit)
{
    limit->held = 0;
    TAILQ_INIT(&limit->waiting);
}

static void leave_line(struct join_slot *slot)
{
    if (slot->waiting)
        TAILQ_REMOVE(&slot->limit->waiting, slot, in_line);
    slot->waiting = false;
}

static void hold(struct join_slot *slot)
{
    slot->limit->held++;
    alarm_set(&slot->expiry, LONGEST_HOLD_MS);
}

static void pass_on(void *arg)
{
    struct join_limit *limit = ((struct join_slot *)arg)->limit;
    struct join_slot *next = TAILQ_FIRST(&limit->waiting);

    limit->held--;
    if (next) {
        leave_line(next);
        hold(next);
        next->granted(next->arg);
    }
}

void join_slot_init(struct join_slot *slot, struct join_limit *limit, struct ev_loop *loop,
                    void (*granted)(void *arg), void *arg)
{
    *slot = (struct join_slot){.limit = limit, .granted = granted, .arg = arg};
    alarm_init(&slot->expiry, loop, pass_on, slot);
}

bool join_slot_take(struct join_slot *slot)
{
    if (alarm_is_set(&slot->expiry))
        return true;
    if (slot->limit->held < MAX_HELD) {
        hold(slot);
        return true;
    }
    if (!slot->waiting)
        TAILQ_INSERT_TAIL(&slot->limit->waiting, slot, in_line);
    slot->waiting = true;
    return false;
}

void join_slot_release(struct join_slot *slot)
{
    if (alarm_is_set(&slot->expiry)) {
        alarm_cancel(&slot->expiry);
        pass_on(slot);
    }
}

void join_slot_forget(struct join_slot *slot)
{
    leave_line(slot);
    join_slot_release(slot);
}
