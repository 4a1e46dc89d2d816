/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/table.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "util/alloc.h"

/* A destination as a string for the trie, in seven bits to the byte. An IPv4 prefix then fits one
 * machine word with its NUL, and strings sort as the prefixes do. */
struct index {
    char text[2 + (8 * (IPV6_SIZE + 1) + 6) / 7];
};

static struct index index_of(const struct destination *destination)
{
    size_t size = destination->family == FIB_IPV6 ? IPV6_SIZE : IPV4_SIZE;
    struct index index = {{(char)destination->family}};
    char *out = index.text + 1;
    uint32_t bits = 0;
    unsigned count = 0;

    for (size_t i = 0; i <= size; i++) {
        bits = bits << 8 | (i < size ? destination->bytes[i] : destination->length);
        for (count += 8; count >= 7; count -= 7)
            *out++ = (char)(0x80 | bits >> (count - 7));
    }
    *out = (char)(0x80 | bits << (7 - count));
    return index;
}

struct destination destination_of(const struct fib_key *key)
{
    struct destination destination = {.family = fib_key_family(key)};

    if (destination.family == FIB_MPLS) {
        uint32_t label = htonl(key->label);

        memcpy(destination.bytes, &label, sizeof label);
    } else {
        destination.length = key->prefix.length;
        memcpy(destination.bytes, key->prefix.address.bytes, sizeof destination.bytes);
    }
    return destination;
}

struct fib_key destination_key(const struct destination *destination, const char *vrf)
{
    struct fib_key key = {0};

    if (*vrf)
        copy_text(key.vrf, sizeof key.vrf, vrf);
    if (destination->family == FIB_MPLS) {
        memcpy(&key.label, destination->bytes, sizeof key.label);
        key.label = ntohl(key.label);
    } else {
        key.prefix.address.version = destination->family == FIB_IPV4 ? IP_V4 : IP_V6;
        key.prefix.length = destination->length;
        memcpy(key.prefix.address.bytes, destination->bytes, sizeof destination->bytes);
    }
    return key;
}

struct fib_key entry_key(const struct entry *entry)
{
    return destination_key(&entry->destination, entry->vrf->name);
}

/* VRFs */

struct vrf *table_vrf(struct fib *fib, const char *name)
{
    struct table *table = &fib->table;

    if (table->recent_vrf && strcmp(table->recent_vrf->name, name) == 0)
        return table->recent_vrf;
    void **slot = strmap_slot(&table->vrfs, name);
    if (!*slot) {
        struct vrf *vrf = xcalloc(1, sizeof *vrf);

        copy_text(vrf->name, sizeof vrf->name, name);
        vrf->table = links_table_of_vrf(&fib->links, name);
        *slot = vrf;
    }
    table->recent_vrf = *slot;
    return *slot;
}

void table_drop_empty_vrfs(struct table *table)
{
    table->recent_vrf = NULL;
    FOR_EACH_KEY(each, &table->vrfs)
        if (!((const struct vrf *)each.value)->entries.count)
            free(strmap_remove(&table->vrfs, each.key));
}

/* Entries */

struct entry *table_find(const struct table *table, const struct fib_key *key)
{
    const struct vrf *vrf = strmap_get(&table->vrfs, key->vrf);
    const struct destination destination = destination_of(key);

    return vrf ? strmap_get(&vrf->entries, index_of(&destination).text) : NULL;
}

struct entry *table_entry(struct fib *fib, struct vrf *vrf, const struct destination *destination)
{
    void **slot = strmap_slot(&vrf->entries, index_of(destination).text);
    struct entry *entry = *slot;

    if (entry)
        return entry;
    entry = xmalloc(sizeof *entry);
    *entry = (struct entry){
        .vrf = vrf, .position = (uint32_t)table_size(&fib->table), .destination = *destination};
    *slot = entry;
    buffer_add(&fib->table.all, &entry, sizeof(struct entry *));
    entry_queue(fib, entry);
    return entry;
}

void table_remove(struct table *table, struct entry *entry)
{
    struct entry *last = table_entries(table)[table_size(table) - 1];

    last->position = entry->position;
    table_entries(table)[last->position] = last;
    table->all.size -= sizeof(struct entry *);
    strmap_remove(&entry->vrf->entries, index_of(&entry->destination).text);
    free(entry);
}

void table_clear(struct fib *fib)
{
    struct table *table = &fib->table;

    while (table_size(table)) {
        struct entry *entry = table_entries(table)[table_size(table) - 1];

        while (entry->routes)
            entry_put(fib, entry, entry->routes->protocol, NULL);
        entry_set_installed(fib, entry, NULL, 0);
        table_remove(table, entry);
    }
    table_drop_empty_vrfs(table);
    buffer_clear(&table->all);
}

void entry_queue(struct fib *fib, struct entry *entry)
{
    if (entry->is_queued)
        return;
    entry->is_queued = true;
    buffer_add(&fib->changes.items, &entry, sizeof(struct entry *));
    fib->unmatched++;
}

struct client_route *entry_route(const struct entry *entry, uint8_t protocol)
{
    struct client_route *route = entry->routes;

    while (route && route->protocol != protocol)
        route = route->next;
    return route;
}

bool entry_put(struct fib *fib, struct entry *entry, uint8_t protocol, struct path_set *set)
{
    struct client_route **link = &entry->routes;

    while (*link && (*link)->protocol != protocol)
        link = &(*link)->next;
    struct client_route *route = *link;
    struct path_set *old = route ? route->set : NULL;

    if (set == old)
        return false;
    if (!route) {
        *link = xmalloc(sizeof **link);
        **link = (struct client_route){.set = path_set_retain(set), .protocol = protocol};
        client_of(fib, protocol)->routes++;
    } else if (set) {
        route->set = path_set_retain(set);
        route->refusal = 0;
    } else {
        *link = route->next;
        free(route);
        client_of(fib, protocol)->routes--;
    }
    path_set_release(fib, old);
    entry_queue(fib, entry);
    return true;
}

void entry_set_installed(struct fib *fib, struct entry *entry, struct object *object,
                         uint8_t protocol)
{
    if (object) {
        object->users++;
        client_of(fib, protocol)->installed++;
    }
    if (entry->installed) {
        client_of(fib, entry->protocol)->installed--;
        object_drop_user(&fib->objects, entry->installed);
    }
    entry->installed = object;
    entry->protocol = protocol;
}

static unsigned rank_of(struct fib *fib, const struct client_route *route)
{
    return (unsigned)client_of(fib, route->protocol)->distance << 8 | route->protocol;
}

struct client_route *entry_best(struct fib *fib, const struct entry *entry)
{
    struct client_route *best = NULL;

    if (!entry->vrf->table)
        return NULL;
    for (struct client_route *route = entry->routes; route; route = route->next)
        if (!route->refusal && (!best || rank_of(fib, route) < rank_of(fib, best)) &&
            set_is_usable(fib, route->set))
            best = route;
    return best;
}

bool entry_is_in_sync(const struct entry *entry, const struct client_route *best)
{
    if (!entry->installed)
        return !best && !entry->may_be_installed;
    return best && entry->installed == best->set->object && entry->protocol == best->protocol;
}
