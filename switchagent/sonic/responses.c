/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/responses.h"

#include <stdlib.h>
#include <string.h>

#include "sonicdb/layout.h"
#include "util/alloc.h"
#include "util/json.h"

#define SUCCESS "SWSS_RC_SUCCESS"

void responses_clear(struct responses *responses)
{
    strmap_clear(&responses->old, NULL);
    strmap_clear(&responses->protocols, free);
    sonicdb_batch_clear(&responses->entries);
    sonicdb_batch_clear(&responses->messages);
}

void responses_restore(struct responses *responses, const char *key, const struct fields *entry)
{
    const char *protocol = fields_get(entry, "protocol");

    if (!protocol || strlen(protocol) >= STRMAP_KEY_SIZE)
        protocol = "";
    void **shared = strmap_slot(&responses->protocols, protocol);

    if (!*shared)
        *shared = xstrdup(protocol);
    *strmap_slot(&responses->old, key) = *shared;
}

/* The response to a deletion has no protocol. */
static void respond(struct responses *responses, const char *key, const char *protocol)
{
    json_t *words = json_pack("[soss]", SUCCESS, json_lossy_string(key), "err_str", SUCCESS);
    struct fields entry = {0};

    if (protocol) {
        fields_set(&entry, "protocol", protocol);
        json_array_append_new(words, json_string("protocol"));
        json_array_append_new(words, json_lossy_string(protocol));
    }
    char *message = must_exist(json_dumps(words, JSON_COMPACT));

    sonicdb_batch_store(&responses->entries, SONICDB_ROUTE_TABLE, key, &entry);
    sonicdb_batch_publish(&responses->messages, SONICDB_ROUTE_RESPONSES, message);
    free(message);
    json_decref(words);
    fields_clear(&entry);
}

void responses_confirm(struct responses *responses, const char *key, const char *protocol,
                       bool is_fresh)
{
    const char *old = strmap_remove(&responses->old, key);

    if (is_fresh || !old || strcmp(old, protocol) != 0)
        respond(responses, key, protocol);
}

void responses_withdraw(struct responses *responses, const char *key)
{
    strmap_remove(&responses->old, key);
    if (responses->are_wanted)
        respond(responses, key, NULL);
}

void responses_drop_unconfirmed(struct responses *responses)
{
    FOR_EACH_KEY(each, &responses->old)
        sonicdb_batch_store(&responses->entries, SONICDB_ROUTE_TABLE, each.key, NULL);
    strmap_clear(&responses->old, NULL);
}

void responses_take(struct responses *responses, struct sonicdb_batch *batch)
{
    sonicdb_batch_move(batch, &responses->entries);
    sonicdb_batch_move(batch, &responses->messages);
}
