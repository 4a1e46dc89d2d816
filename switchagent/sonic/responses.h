/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells fpmsyncd which routes the chip has: in APPL_STATE_DB's ROUTE_TABLE, and on a channel. All
 * zeros is a valid empty state. */
#ifndef SWITCHAGENT_SONIC_RESPONSES_H
#define SWITCHAGENT_SONIC_RESPONSES_H

#include "sonicdb/batch.h"
#include "util/strmap.h"

struct responses {
    bool are_wanted;

    /* Private. */
    struct strmap old; /* From the keys that Redis has and we have not confirmed, to a protocol. */
    struct strmap protocols;
    struct sonicdb_batch entries;
    struct sonicdb_batch messages;
};

void responses_clear(struct responses *responses);

/* For each entry that Redis has, after responses_clear(). */
void responses_restore(struct responses *responses, const char *key, const struct fields *entry);

/* Sends no response if Redis has the entry already, unless the producer has just set the route. */
void responses_confirm(struct responses *responses, const char *key, const char *protocol,
                       bool is_fresh);
void responses_withdraw(struct responses *responses, const char *key);
void responses_drop_unconfirmed(struct responses *responses);

void responses_take(struct responses *responses, struct sonicdb_batch *batch);

#endif
