/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/outbox.h"

#include "sonicdb/entries.h"

void outbox_put(struct outbox *outbox, enum outbox_table table, const char *key, const char *field,
                const char *value)
{
    fields_set(sonicdb_entries_edit(&outbox->waiting[table], key), field, value);
}

void outbox_touch(struct outbox *outbox, const char *lag)
{
    sonicdb_entries_edit(&outbox->waiting[OUTBOX_STATE_LAG_TOUCH], lag);
}

void outbox_send(struct outbox *outbox, struct sonicdb_client *db)
{
    struct sonicdb_batch appl = {0};
    struct sonicdb_batch state = {0};

    if (!sonicdb_client_can_write(db))
        return;
    FOR_EACH_KEY(each, &outbox->waiting[OUTBOX_APPL_PORT])
        sonicdb_batch_set(&appl, SONICDB_PORT_TABLE, each.key, each.value);
    FOR_EACH_KEY(each, &outbox->waiting[OUTBOX_APPL_LAG])
        sonicdb_batch_amend(&appl, SONICDB_LAG_TABLE, each.key, each.value);
    FOR_EACH_KEY(each, &outbox->waiting[OUTBOX_STATE_LAG])
        sonicdb_batch_amend(&state, SONICDB_LAG_TABLE, each.key, each.value);
    FOR_EACH_KEY(each, &outbox->waiting[OUTBOX_STATE_LAG_TOUCH])
        sonicdb_batch_touch(&state, SONICDB_LAG_TABLE, each.key);
    sonicdb_client_write(db, &appl, &state);

    outbox_confirm(outbox);
    for (int table = 0; table < OUTBOX_TABLES; table++) {
        outbox->sent[table] = outbox->waiting[table];
        outbox->waiting[table] = (struct strmap){0};
    }
}

void outbox_rewind(struct outbox *outbox)
{
    for (int table = 0; table < OUTBOX_TABLES; table++) {
        FOR_EACH_KEY(each, &outbox->sent[table]) {
            fields_update(each.value, strmap_get(&outbox->waiting[table], each.key));
            sonicdb_entries_set(&outbox->waiting[table], each.key, each.value);
        }
    }
    outbox_confirm(outbox);
}

void outbox_confirm(struct outbox *outbox)
{
    for (int table = 0; table < OUTBOX_TABLES; table++)
        sonicdb_entries_clear(&outbox->sent[table]);
}

void outbox_clear(struct outbox *outbox)
{
    outbox_confirm(outbox);
    for (int table = 0; table < OUTBOX_TABLES; table++)
        sonicdb_entries_clear(&outbox->waiting[table]);
}
