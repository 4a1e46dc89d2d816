/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The states of one application's restart, initialized -> restored -> reconciled, and which of them
 * have been announced. It does no I/O, and knows nothing of what is being reconciled.
 */
#ifndef WR_RESTART_H
#define WR_RESTART_H

#include <stdbool.h>
#include <stddef.h>

enum wr_restart_state {
    WR_RESTART_INITIALIZED, /* Started; the old view is not read yet. */
    WR_RESTART_RESTORED,    /* The old view is read, and some of it is still held. */
    WR_RESTART_RECONCILED,  /* Nothing is held, and all differences have been delivered. */
};

/* All zeros is `initialized`, with nothing to announce. */
struct wr_restart {
    enum wr_restart_state state;
    bool is_warm;
    unsigned announced; /* How many of the states, counted from the first. */
};

/* Begins a restart whose old view has been read. Only a warm one is announced. */
void wr_restart_begin(struct wr_restart *restart, bool is_warm);

/* Reports how many old entries are held, and whether all other differences were delivered.
 * Returns true on the one call that makes the restart reconciled. */
bool wr_restart_advance(struct wr_restart *restart, size_t held, bool delivered);

/* The name of the next state that was reached and is not yet announced, or NULL. */
const char *wr_restart_take_announcement(struct wr_restart *restart);

/* Has the present state announced again, when the last announcement may have been lost. */
void wr_restart_repeat_announcement(struct wr_restart *restart);

const char *wr_restart_state_name(enum wr_restart_state state);

#endif
