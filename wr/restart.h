/*
 * The state machine of one application's restart: initialized -> restored -> reconciled.
 *
 * It is given the time and the progress of reconciliation, and says when to stop waiting. It does
 * no I/O and knows nothing of what is being reconciled.
 */
#ifndef WR_RESTART_H
#define WR_RESTART_H

#include <stdbool.h>
#include <stddef.h>

#include "util/clock.h"

enum wr_restart_state {
    WR_RESTART_INITIALIZED, /* Started; the old view is not read yet. */
    WR_RESTART_RESTORED,    /* The old view is read, and some of it is still held. */
    WR_RESTART_RECONCILED,  /* Nothing is held, and all differences have been delivered. */
};

struct wr_restart {
    enum wr_restart_state state;
    msec_t deadline; /* The latest moment at which anything may be held. */
};

void wr_restart_init(struct wr_restart *restart, msec_t now, msec_t timeout);

/* Notes that the old view has been read. Reading it again later changes nothing. */
void wr_restart_restored(struct wr_restart *restart);

/* Whether the timer has ended, so that the caller must release all that it still holds. */
bool wr_restart_must_release(const struct wr_restart *restart, msec_t now);

/* Reports how many old entries are held, and whether all other differences were delivered. */
void wr_restart_progress(struct wr_restart *restart, size_t held, bool delivered);

const char *wr_restart_state_name(enum wr_restart_state state);

#endif
