/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each record is a header, the table, the key, and the bytes of the fields. */
#include "sonicdb/batch.h"

#include <string.h>

struct header {
    size_t operation;
    size_t fields_size;
};

const char *const sonicdb_operation_names[] = {
    [SONICDB_SET] = "set",     [SONICDB_AMEND] = "amend",     [SONICDB_DELETE] = "delete",
    [SONICDB_TOUCH] = "touch", [SONICDB_PUT] = "put",         [SONICDB_REPLACE] = "replace",
    [SONICDB_STORE] = "store", [SONICDB_PUBLISH] = "publish", NULL,
};

void sonicdb_batch_add(struct sonicdb_batch *batch, const struct sonicdb_change *change)
{
    const struct header header = {change->operation, change->fields.bytes.size};

    buffer_add(&batch->records, &header, sizeof header);
    buffer_add_string(&batch->records, change->table);
    buffer_add_string(&batch->records, change->key);
    buffer_add(&batch->records, change->fields.bytes.data, header.fields_size);
    batch->count++;
}

bool sonicdb_batch_next(const struct sonicdb_batch *batch, struct sonicdb_change *change)
{
    struct header header;

    if (change->next == batch->records.size)
        return false;
    char *table = batch->records.data + change->next + sizeof header;
    char *key = table + strlen(table) + 1;
    char *fields = key + strlen(key) + 1;

    memcpy(&header, table - sizeof header, sizeof header);
    *change = (struct sonicdb_change){
        .operation = (enum sonicdb_operation)header.operation,
        .table = table,
        .key = key,
        .fields.bytes = {.data = fields, .size = header.fields_size},
        .next = (size_t)(fields - batch->records.data) + header.fields_size,
    };
    return true;
}

static void add(struct sonicdb_batch *batch, enum sonicdb_operation operation, const char *table,
                const char *key, const struct fields *fields)
{
    struct sonicdb_change change = {.operation = operation, .table = table, .key = key};

    if (fields)
        change.fields = *fields;
    sonicdb_batch_add(batch, &change);
}

void sonicdb_batch_set(struct sonicdb_batch *batch, const char *table, const char *key,
                       const struct fields *fields)
{
    add(batch, SONICDB_SET, table, key, fields);
}

void sonicdb_batch_amend(struct sonicdb_batch *batch, const char *table, const char *key,
                         const struct fields *fields)
{
    add(batch, SONICDB_AMEND, table, key, fields);
}

void sonicdb_batch_delete(struct sonicdb_batch *batch, const char *table, const char *key)
{
    add(batch, SONICDB_DELETE, table, key, NULL);
}

void sonicdb_batch_touch(struct sonicdb_batch *batch, const char *table, const char *key)
{
    add(batch, SONICDB_TOUCH, table, key, NULL);
}

void sonicdb_batch_set_field(struct sonicdb_batch *batch, const char *table, const char *key,
                             const char *field, const char *value)
{
    struct fields fields = {0};

    fields_set(&fields, field, value);
    sonicdb_batch_set(batch, table, key, &fields);
    fields_clear(&fields);
}

void sonicdb_batch_put(struct sonicdb_batch *batch, const char *table, const char *key,
                       const struct fields *entry, bool drops_fields)
{
    add(batch, drops_fields || fields_are_empty(entry) ? SONICDB_REPLACE : SONICDB_PUT, table, key,
        entry);
}

void sonicdb_batch_store(struct sonicdb_batch *batch, const char *table, const char *key,
                         const struct fields *entry)
{
    add(batch, SONICDB_STORE, table, key, entry);
}

void sonicdb_batch_publish(struct sonicdb_batch *batch, const char *channel, const char *message)
{
    sonicdb_batch_add(batch, &(struct sonicdb_change){
                                 .operation = SONICDB_PUBLISH, .table = channel, .key = message});
}

void sonicdb_batch_move(struct sonicdb_batch *batch, struct sonicdb_batch *more)
{
    if (!batch->count) {
        sonicdb_batch_clear(batch);
        *batch = *more;
        *more = (struct sonicdb_batch){0};
        return;
    }
    buffer_add(&batch->records, more->records.data, more->records.size);
    batch->count += more->count;
    sonicdb_batch_clear(more);
}

void sonicdb_batch_clear(struct sonicdb_batch *batch)
{
    buffer_clear(&batch->records);
    batch->count = 0;
}
