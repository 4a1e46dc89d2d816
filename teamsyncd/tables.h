/*
 * What teamsyncd publishes: the three tables, each as an old and a new view, and the rules for
 * when an old entry gives way after a warm start. It does no I/O.
 */
#ifndef TEAMSYNCD_TABLES_H
#define TEAMSYNCD_TABLES_H

#include <jansson.h>
#include <stdbool.h>

#include "sonicdb/layout.h"
#include "teamsyncd/teams.h"

struct tables;

/* Entries as read from Redis. */
struct tables_contents {
    json_t *lags;               /* APPL_DB LAG_TABLE */
    json_t *members;            /* APPL_DB LAG_MEMBER_TABLE */
    json_t *states;             /* STATE_DB LAG_TABLE */
    json_t *configured_lags;    /* CONFIG_DB PORTCHANNEL */
    json_t *configured_members; /* CONFIG_DB PORTCHANNEL_MEMBER */
};

struct tables *tables_new(const struct sonicdb_layout *layout);
void tables_free(struct tables *tables);

/* Takes `contents` as the old view. */
void tables_restore(struct tables *tables, const struct tables_contents *contents);

/* Keeps every old APPL_DB entry until its LAG is settled, or tables_release_all(). */
void tables_hold_all(struct tables *tables);
void tables_release_all(struct tables *tables);
size_t tables_held_count(const struct tables *tables);

/* Whether STATE_DB already marks the LAG as ready. */
bool tables_is_ready(const struct tables *tables, const char *lag);

/* Puts a team in the new view. Returns when to do so again even if it has not changed. */
msec_t tables_update(struct tables *tables, const struct team *team, bool ready, msec_t now);
void tables_remove(struct tables *tables, const char *lag);

/* Lets the new view of a team, whose teamd has finished restoring, replace the old one. `is_new`
 * says that the device was made anew, so that its members may be yet to come. */
void tables_settle(struct tables *tables, const struct team *team, bool is_new, msec_t now);

/* Publish again those of our fields that an APPL_DB entry, which may be NULL, has lost. */
void tables_repair_lag(struct tables *tables, const char *lag, const json_t *found);
void tables_repair_member(struct tables *tables, const char *key, const json_t *found);

/* The same for a LAG and its members, in `contents`. */
void tables_repair_team(struct tables *tables, const char *lag,
                        const struct tables_contents *contents);

/* Whether a STATE_DB entry, which may be NULL, lacks any of our fields. */
bool tables_state_is_incomplete(const json_t *found);

/* The LAG's teamd has answered, so its STATE_DB entry is written even if `found` is right: SONiC's
 * tlm_teamd gives up on a late teamd until the next event on that key. */
void tables_announce(struct tables *tables, const char *lag, const json_t *found);

/* Adds the differences to two batches, and counts them as published. */
void tables_take_changes(struct tables *tables, json_t *appl_batch, json_t *state_batch);

#endif
