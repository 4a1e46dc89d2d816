/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/restart.h"

void wr_restart_begin(struct wr_restart *restart, bool is_warm)
{
    *restart = (struct wr_restart){.state = WR_RESTART_RESTORED, .is_warm = is_warm};
}

bool wr_restart_advance(struct wr_restart *restart, size_t held, bool delivered)
{
    if (restart->state != WR_RESTART_RESTORED || held > 0 || !delivered)
        return false;
    restart->state = WR_RESTART_RECONCILED;
    return true;
}

const char *wr_restart_take_announcement(struct wr_restart *restart)
{
    if (!restart->is_warm || restart->announced > restart->state)
        return NULL;
    return wr_restart_state_name(restart->announced++);
}

void wr_restart_repeat_announcement(struct wr_restart *restart)
{
    if (restart->announced > restart->state)
        restart->announced = restart->state;
}

const char *wr_restart_state_name(enum wr_restart_state state)
{
    static const char *const names[] = {
        [WR_RESTART_INITIALIZED] = "initialized",
        [WR_RESTART_RESTORED] = "restored",
        [WR_RESTART_RECONCILED] = "reconciled",
    };

    return names[state];
}
