/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/fib.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "util/alloc.h"
#include "wr/checksum.h"

struct fib *fib_new(void)
{
    struct fib *fib = xcalloc(1, sizeof *fib);

    sets_init(&fib->sets);
    objects_init(&fib->objects);
    links_init(&fib->links);
    fib->wanted_dump = FIB_DUMP_ALL;
    return fib;
}

void fib_free(struct fib *fib)
{
    if (!fib)
        return;
    if (fib->dump)
        fib_dump_end(fib, false);
    table_clear(fib);
    objects_clear(&fib->objects);
    links_clear(&fib->links);
    buffer_clear(&fib->changes.items);
    buffer_clear(&fib->removals.items);
    words_clear(&fib->refusal_reasons);
    free(fib);
}

/* Clients */

bool client_name_is_valid(const char *name)
{
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_");

    return *name >= 'a' && !name[length] && length < CLIENT_NAME_SIZE;
}

/* A hash of the name picks the number, so a client finds its kernel routes without saved state. */
static uint8_t free_custom_protocol(struct fib *fib, const char *name)
{
    size_t start = checksum_add(0, name, strlen(name));

    for (size_t i = 0; i < MAX_CUSTOM_CLIENTS; i++) {
        uint8_t protocol = (uint8_t)(FIB_PROTOCOL_FIRST_CUSTOM + (start + i) % MAX_CUSTOM_CLIENTS);

        if (!*client_of(fib, protocol)->name)
            return protocol;
    }
    return 0;
}

struct fib_client *fib_client_declare(struct fib *fib, const char *name, uint8_t protocol,
                                      uint8_t distance)
{
    struct fib_client *client = fib_client_find(fib, name);

    if (!client) {
        if (!is_client_protocol(protocol) || *client_of(fib, protocol)->name)
            protocol = free_custom_protocol(fib, name);
        if (!protocol)
            return NULL;
        client = client_of(fib, protocol);
        copy_text(client->name, sizeof client->name, name);
        client->protocol = protocol;
    }
    fib->needs_scan |= client->routes && client->distance != distance;
    client->distance = distance;
    return client;
}

void fib_client_remove(struct fib_client *client)
{
    assert(!client->routes);
    *client = (struct fib_client){.installed = client->installed};
}

struct fib_client *fib_client_find(const struct fib *fib, const char *name)
{
    FOR_EACH_CLIENT(client, fib)
        if (strcmp(client->name, name) == 0)
            return client;
    return NULL;
}

struct fib_client *fib_client_next(const struct fib *fib, const struct fib_client *client)
{
    for (size_t i = client ? (size_t)(client - fib->clients) + 1 : 0; i < ARRAY_SIZE(fib->clients);
         i++)
        if (*fib->clients[i].name)
            return (struct fib_client *)&fib->clients[i];
    return NULL;
}

/* Routes */

bool fib_put(struct fib *fib, struct fib_client *client, const struct fib_key *key,
             struct path_set *set)
{
    const struct destination destination = destination_of(key);
    struct entry *entry = set ? table_entry(fib, table_vrf(fib, key->vrf), &destination)
                              : table_find(&fib->table, key);

    assert(!set || set->list.family == destination.family);
    return entry && entry_put(fib, entry, client->protocol, set);
}

struct path_set *fib_get(const struct fib *fib, const struct fib_client *client,
                         const struct fib_key *key)
{
    const struct entry *entry = table_find(&fib->table, key);
    const struct client_route *route = entry ? entry_route(entry, client->protocol) : NULL;

    return route ? route->set : NULL;
}

void fib_drop_adopted(struct fib *fib, struct fib_client *client,
                      bool (*keeps)(void *context, const struct fib_key *key), void *context)
{
    for (size_t i = 0; i < table_size(&fib->table); i++) {
        struct entry *entry = table_entries(&fib->table)[i];
        const struct client_route *route = entry_route(entry, client->protocol);

        if (!route || !route->set->is_adopted)
            continue;
        const struct fib_key key = entry_key(entry);

        if (!keeps(context, &key))
            entry_put(fib, entry, client->protocol, NULL);
    }
}

void fib_drop_routes(struct fib *fib, struct fib_client *client)
{
    for (size_t i = 0; client->routes; i++)
        entry_put(fib, table_entries(&fib->table)[i], client->protocol, NULL);
}

void fib_visit(const struct fib *fib, const struct fib_client *client, fib_visitor *visit,
               void *context)
{
    for (size_t i = 0; client->routes && i < table_size(&fib->table); i++) {
        const struct entry *entry = table_entries(&fib->table)[i];
        const struct client_route *route = entry_route(entry, client->protocol);

        if (route) {
            const struct fib_key key = entry_key(entry);

            visit(context, &key, route->set);
        }
    }
}

void fib_pause(struct fib *fib)
{
    fib->pauses++;
}

void fib_resume(struct fib *fib)
{
    assert(fib->pauses);
    fib->pauses--;
}
