/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What teamsyncd publishes: the three tables, each as an old and a new view, and the rules for
 * when an old entry gives way after a warm start. It does no I/O.
 */
#ifndef TEAMSYNCD_TABLES_H
#define TEAMSYNCD_TABLES_H

#include "sonicdb/batch.h"
#include "sonicdb/layout.h"
#include "teamsyncd/teams.h"
#include "util/strmap.h"

struct tables;

/* The copies of Redis's tables, which their owner keeps current. */
struct tables_contents {
    const struct strmap *lags;               /* APPL_DB LAG_TABLE */
    const struct strmap *members;            /* APPL_DB LAG_MEMBER_TABLE */
    const struct strmap *states;             /* STATE_DB LAG_TABLE */
    const struct strmap *configured_lags;    /* CONFIG_DB PORTCHANNEL */
    const struct strmap *configured_members; /* CONFIG_DB PORTCHANNEL_MEMBER */
};

struct tables *tables_new(const struct sonicdb_layout *layout,
                          const struct tables_contents *contents);
void tables_free(struct tables *tables);

/* Takes the contents as the old view. */
void tables_restore(struct tables *tables);

/* Keeps every old APPL_DB entry until its LAG is reconciled, or tables_release_all(). */
void tables_hold_all(struct tables *tables);
void tables_release_all(struct tables *tables);
size_t tables_held_count(const struct tables *tables);

/* Whether STATE_DB already marks the LAG as ready. */
bool tables_is_ready(const struct tables *tables, const char *lag);

/* Puts a team in the new view. Returns when to do so again even if it has not changed. */
msec_t tables_update(struct tables *tables, const struct team *team, bool ready, msec_t now);
void tables_remove(struct tables *tables, const char *lag);

/* What a team was when we started. */
enum lag_origin {
    LAG_MADE_ANEW, /* Missing or empty, so its members and its settings may be yet to come. */
    LAG_UNKNOWN,   /* It had members but no STATE_DB entry, so its settings may be yet to come. */
    LAG_SURVIVED,  /* STATE_DB had it as ready. */
};

/* Lets the new view of a team, whose teamd has finished restoring, replace the old one. */
void tables_reconcile_lag(struct tables *tables, const struct team *team, enum lag_origin origin,
                          msec_t now);

/* Publish again those of our fields that an APPL_DB entry has lost. The last does so for a LAG and
 * its members. */
void tables_repair_lag(struct tables *tables, const char *lag);
void tables_repair_member(struct tables *tables, const char *key);
void tables_repair_team(struct tables *tables, const char *lag);

/* Whether the LAG's STATE_DB entry lacks any of our fields. */
bool tables_state_is_incomplete(const struct tables *tables, const char *lag);

/* The LAG's teamd has answered, so its STATE_DB entry is written even if it is right: SONiC's
 * tlm_teamd gives up on a late teamd until the next event on that key. */
void tables_announce(struct tables *tables, const char *lag);

/* Adds some of the differences to two batches, and counts them as published. Returns whether that
 * was all. */
bool tables_take_changes(struct tables *tables, struct sonicdb_batch *appl_batch,
                         struct sonicdb_batch *state_batch);

#endif
