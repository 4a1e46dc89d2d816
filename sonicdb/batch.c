#include "sonicdb/batch.h"

#include <string.h>

static void add(json_t *batch, const char *operation, const char *table, const char *key,
                json_t *fields)
{
    json_array_append_new(batch,
                          json_pack("{s:s, s:s, s:o, s:O*}", "operation", operation, "table", table,
                                    "key", json_string_nocheck(key), "fields", fields));
}

void sonicdb_batch_set(json_t *batch, const char *table, const char *key, json_t *fields)
{
    add(batch, "set", table, key, fields);
}

void sonicdb_batch_amend(json_t *batch, const char *table, const char *key, json_t *fields)
{
    add(batch, "amend", table, key, fields);
}

void sonicdb_batch_delete(json_t *batch, const char *table, const char *key)
{
    add(batch, "delete", table, key, NULL);
}

void sonicdb_batch_touch(json_t *batch, const char *table, const char *key)
{
    add(batch, "touch", table, key, NULL);
}

const char *sonicdb_field(const json_t *entry, const char *field)
{
    return json_string_value(json_object_get(entry, field));
}

bool sonicdb_field_is(const json_t *entry, const char *field, const char *value)
{
    const char *actual = sonicdb_field(entry, field);

    return actual && value && strcmp(actual, value) == 0;
}
