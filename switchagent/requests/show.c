/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The request "show". It walks the table as fast as the client reads. */
#include <stdlib.h>
#include <string.h>

#include "switchagent/requests/reply.h"
#include "switchagent/requests/requests.h"
#include "util/alloc.h"

enum {
    KEYS_PER_STEP = 16384,
    ROUTES_PER_STEP = 256,
};

struct show {
    struct agent *agent;
    struct connection *connection;
    struct request_header filter;
    struct fib_cursor cursor;
    size_t count;
};

static bool has_destination(const struct fib_key *key, const struct request_header *filter)
{
    const struct ipprefix *wanted = &filter->key.prefix;

    if (fib_key_family(key) != fib_key_family(&filter->key))
        return false;
    if (fib_key_family(key) == FIB_MPLS)
        return key->label == filter->key.label;
    return ipprefix_contains(wanted, &key->prefix.address) &&
           (filter->longer ? key->prefix.length >= wanted->length
                           : key->prefix.length == wanted->length);
}

static void show_key(struct show *show, const struct fib_key *key)
{
    const struct request_header *filter = &show->filter;
    struct fib *fib = show->agent->fib;
    struct route_status status;

    if ((filter->has_vrf && strcmp(key->vrf, filter->key.vrf) != 0) ||
        (filter->has_destination && !has_destination(key, filter)))
        return;
    FOR_EACH_CLIENT(client, fib)
        if ((!*filter->client || strcmp(client->name, filter->client) == 0) &&
            fib_get_at(&show->cursor, client) && fib_status(fib, client, key, &status) &&
            (!filter->has_state || status.state == filter->state)) {
            connection_send(show->connection, json_route_status(&status));
            show->count++;
        }
}

static void on_writable(void *request)
{
    struct show *show = request;
    size_t enough = show->count + ROUTES_PER_STEP;
    struct fib_key key;

    for (size_t i = 0; i < KEYS_PER_STEP && show->count < enough; i++) {
        if (!fib_next_key(show->agent->fib, &show->cursor, &key)) {
            json_t *reply = reply_ok(show->agent);

            json_set_count(reply, "count", show->count);
            connection_finish(show->connection, reply);
            free(show);
            return;
        }
        show_key(show, &key);
    }
}

void show_start(struct agent *agent, struct connection *connection,
                const struct request_header *header)
{
    static const struct request_calls calls = {.on_writable = on_writable, .on_gone = free};
    struct show *show = xmalloc(sizeof *show);

    *show = (struct show){.agent = agent, .connection = connection, .filter = *header};
    connection_attach(connection, &calls, show);
}
