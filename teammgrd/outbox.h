/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teammgrd's writes to Redis. Those to one entry merge while they wait, and none is lost when
 * Redis goes away. */
#ifndef TEAMMGRD_OUTBOX_H
#define TEAMMGRD_OUTBOX_H

#include "sonicdb/client.h"

enum outbox_table {
    OUTBOX_APPL_PORT,
    OUTBOX_APPL_LAG, /* teamsyncd creates and deletes the LAGs' entries; we only amend them. */
    OUTBOX_STATE_LAG,
    OUTBOX_STATE_LAG_TOUCH,
};

enum {
    OUTBOX_TABLES = OUTBOX_STATE_LAG_TOUCH + 1,
};

/* All zeros is an empty one. */
struct outbox {
    struct strmap waiting[OUTBOX_TABLES]; /* As in sonicdb/entries.h. */
    struct strmap sent[OUTBOX_TABLES];
};

/* A NULL `value` removes the field. */
void outbox_put(struct outbox *outbox, enum outbox_table table, const char *key, const char *field,
                const char *value);

/* Has the LAG's STATE_DB entry, if there is one, written again as it is. */
void outbox_touch(struct outbox *outbox, const char *lag);

/* Sends what is waiting, if the client can write. */
void outbox_send(struct outbox *outbox, struct sonicdb_client *db);

/* After a reconnection: what was sent last may not have arrived, so it waits again. */
void outbox_rewind(struct outbox *outbox);

/* What was sent last has arrived. */
void outbox_confirm(struct outbox *outbox);

void outbox_clear(struct outbox *outbox);

#endif
