#include "teammgrd/outbox.h"

#include "sonicdb/batch.h"
#include "util/json.h"

static json_t *waiting_fields(struct outbox *outbox, enum outbox_table table, const char *key)
{
    if (!outbox->waiting[table])
        outbox->waiting[table] = json_object();
    return json_child_nocheck(outbox->waiting[table], key);
}

void outbox_put(struct outbox *outbox, enum outbox_table table, const char *key, const char *field,
                const char *value)
{
    json_object_set_new(waiting_fields(outbox, table, key), field,
                        value ? json_string(value) : json_null());
}

void outbox_touch(struct outbox *outbox, const char *lag)
{
    waiting_fields(outbox, OUTBOX_STATE_LAG_TOUCH, lag);
}

void outbox_send(struct outbox *outbox, struct sonicdb_client *db)
{
    const char *key;
    json_t *fields;

    if (!sonicdb_client_can_write(db))
        return;
    json_t *appl_batch = json_array();
    json_t *state_batch = json_array();
    json_object_foreach(outbox->waiting[OUTBOX_APPL_PORT], key, fields)
        sonicdb_batch_set(appl_batch, SONICDB_PORT_TABLE, key, fields);
    json_object_foreach(outbox->waiting[OUTBOX_APPL_LAG], key, fields)
        sonicdb_batch_amend(appl_batch, SONICDB_LAG_TABLE, key, fields);
    json_object_foreach(outbox->waiting[OUTBOX_STATE_LAG], key, fields)
        sonicdb_batch_amend(state_batch, SONICDB_LAG_TABLE, key, fields);
    json_object_foreach(outbox->waiting[OUTBOX_STATE_LAG_TOUCH], key, fields)
        sonicdb_batch_touch(state_batch, SONICDB_LAG_TABLE, key);
    sonicdb_client_write(db, appl_batch, state_batch);

    outbox_confirm(outbox);
    for (int table = 0; table < OUTBOX_TABLES; table++) {
        outbox->sent[table] = outbox->waiting[table];
        outbox->waiting[table] = NULL;
    }
}

void outbox_rewind(struct outbox *outbox)
{
    const char *key;
    json_t *fields;

    for (int table = 0; table < OUTBOX_TABLES; table++) {
        json_object_foreach(outbox->sent[table], key, fields)
            json_object_update_missing(waiting_fields(outbox, table, key), fields);
    }
    outbox_confirm(outbox);
}

void outbox_confirm(struct outbox *outbox)
{
    for (int table = 0; table < OUTBOX_TABLES; table++) {
        json_decref(outbox->sent[table]);
        outbox->sent[table] = NULL;
    }
}

void outbox_clear(struct outbox *outbox)
{
    outbox_confirm(outbox);
    for (int table = 0; table < OUTBOX_TABLES; table++) {
        json_decref(outbox->waiting[table]);
        outbox->waiting[table] = NULL;
    }
}
