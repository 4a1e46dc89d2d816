/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/sonic/batch_json.h"

json_t *fields_to_json(const struct fields *fields)
{
    json_t *object = json_object();

    FOR_EACH_FIELD(field, fields)
        json_object_set_new(object, field.name,
                            field.value ? json_lossy_string(field.value) : json_null());
    return object;
}

json_t *batch_to_json(const struct sonicdb_batch *batch)
{
    json_t *array = json_array();

    FOR_EACH_CHANGE(change, batch)
        json_array_append_new(array, json_pack("{s:s, s:s, s:o, s:o}", "operation",
                                               sonicdb_operation_names[change.operation], "table",
                                               change.table, "key", json_lossy_string(change.key),
                                               "fields", fields_to_json(&change.fields)));
    return array;
}

struct sonicdb_batch batch_from_json(const json_t *array)
{
    struct sonicdb_batch batch = {0};

    for (size_t i = 0; i < json_array_size(array); i++) {
        const json_t *json = json_array_get(array, i);
        int operation =
            text_position(json_string_at(json, "operation", ""), sonicdb_operation_names);
        struct sonicdb_change change = {
            .operation = (enum sonicdb_operation)operation,
            .table = json_string_at(json, "table", NULL),
            .key = json_string_at(json, "key", NULL),
        };
        const char *name = NULL;
        json_t *value = NULL;

        json_object_foreach(json_at(json, "fields"), name, value)
            fields_set(&change.fields, name, json_string_value(value));
        if (operation >= 0 && operation < SONICDB_PUT && change.table && change.key)
            sonicdb_batch_add(&batch, &change);
        fields_clear(&change.fields);
    }
    return batch;
}
