#include "wr/restart.h"

void wr_restart_init(struct wr_restart *restart, msec_t now, msec_t timeout)
{
    restart->state = WR_RESTART_INITIALIZED;
    restart->deadline = now + timeout;
}

void wr_restart_restored(struct wr_restart *restart)
{
    if (restart->state == WR_RESTART_INITIALIZED)
        restart->state = WR_RESTART_RESTORED;
}

bool wr_restart_must_release(const struct wr_restart *restart, msec_t now)
{
    return restart->state == WR_RESTART_RESTORED && now >= restart->deadline;
}

void wr_restart_progress(struct wr_restart *restart, size_t held, bool delivered)
{
    if (restart->state == WR_RESTART_RESTORED && held == 0 && delivered)
        restart->state = WR_RESTART_RECONCILED;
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
