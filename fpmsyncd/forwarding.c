/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/forwarding.h"

#include <stdlib.h>
#include <string.h>

#include "sonicdb/route_entry.h"
#include "util/alloc.h"

static size_t size_of_paths(const struct forwarding *forwarding)
{
    size_t count = forwarding->key.path_count;

    return count > MAX_PATHS ? 0 : count * sizeof *forwarding->paths;
}

static int compare(const void *first, const void *second)
{
    const struct forwarding *a = first;
    const struct forwarding *b = second;
    int order = memcmp(&a->key, &b->key, sizeof a->key);

    return order ? order : memcmp(a->paths, b->paths, size_of_paths(a));
}

void forwardings_init(struct forwardings *forwardings, const struct renderer *renderer,
                      struct objects *objects)
{
    forwardings->renderer = renderer;
    forwardings->objects = objects;
    forwardings->tree = (struct tree){.compare = compare};
    LIST_INIT(&forwardings->all);
}

struct forwarding *forwarding_intern(struct forwardings *forwardings, enum entry_kind kind,
                                     const struct route *route)
{
    const struct forwarding like = {
        .state = FORWARDING_NONE,
        .key = {route->nexthop_id, route->nexthop_id ? 0 : (uint32_t)route->path_count,
                (uint8_t)kind, route->prefix.address.version, (uint8_t)route->type,
                route->protocol},
        .paths = route->paths,
    };
    struct forwarding *forwarding = tree_find(&forwardings->tree, &like);

    if (!forwarding) {
        forwarding = xmalloc(sizeof like + size_of_paths(&like));
        *forwarding = like;
        forwarding->paths = memcpy(forwarding + 1, like.paths, size_of_paths(&like));
        tree_add(&forwardings->tree, forwarding);
        LIST_INSERT_HEAD(&forwardings->all, forwarding, link);
    }
    forwarding->routes++;
    return forwarding;
}

void forwarding_release(struct forwardings *forwardings, struct forwarding *forwarding)
{
    if (!forwarding || --forwarding->routes)
        return;
    tree_remove(&forwardings->tree, forwarding);
    LIST_REMOVE(forwarding, link);
    fields_clear(&forwarding->entry);
    free(forwarding);
}

/* orchagent has no groups for EVPN or VNET routes, nor for the swaps of a label route. */
static bool can_use_group(enum entry_kind kind, const struct nexthop *paths, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (paths[i].vni)
            return false;
    return kind == ENTRY_ROUTE;
}

static enum forwarding_state render_unicast(struct forwardings *forwardings,
                                            const struct forwarding *forwarding,
                                            const struct fields *old_route, struct fields *entry)
{
    const struct forwarding_key *key = &forwarding->key;
    enum resolution resolution = RESOLVED_PATH;
    struct nexthop *paths = forwardings->scratch;
    size_t count = key->path_count;

    if (count > MAX_PATHS)
        return FORWARDING_TOO_LARGE;
    memcpy(paths, forwarding->paths, size_of_paths(forwarding));
    if (key->object)
        resolution = objects_resolve(forwardings->objects, key->object, paths, &count);
    if (resolution == RESOLVED_BLACKHOLE) {
        fields_set(entry, "blackhole", "true");
        return FORWARDING_READY;
    }
    for (size_t i = 0; i < count; i++)
        if (paths[i].has_other_encapsulation)
            return FORWARDING_SRV6;
    if (resolution == RESOLVED_NOTHING ||
        (key->kind == ENTRY_ROUTE && !render_complete_paths(forwardings->renderer, paths, count)))
        return FORWARDING_WAITING;
    if (!count || render_is_management(forwardings->renderer, paths, count))
        return FORWARDING_NONE;

    bool is_lone_object = key->object && resolution == RESOLVED_PATH;
    render_paths(forwardings->renderer, key->kind, key->version, paths, count, !is_lone_object,
                 entry);
    if (resolution == RESOLVED_GROUP && can_use_group(key->kind, paths, count)) {
        const char *id = objects_publish_group(forwardings->objects, key->object, entry, old_route);

        fields_reset(entry);
        fields_set(entry, route_list_fields[LIST_GROUP], id);
    }
    return FORWARDING_READY;
}

/* The chip has one way to discard. Leaving such a route out would send its traffic elsewhere. */
static enum forwarding_state render(struct forwardings *forwardings,
                                    const struct forwarding *forwarding,
                                    const struct fields *old_route, struct fields *entry)
{
    const struct forwarding_key *key = &forwarding->key;
    enum forwarding_state state = FORWARDING_READY;

    if (key->type == ROUTE_OTHER)
        return FORWARDING_NONE;
    if (key->type == ROUTE_UNICAST)
        state = render_unicast(forwardings, forwarding, old_route, entry);
    else
        fields_set(entry, "blackhole", "true");
    if (key->kind == ENTRY_VNET_ROUTE)
        return route_entry_is_blackhole(entry) ? FORWARDING_NONE : state;
    render_protocol(forwardings->renderer, key->protocol, entry);
    return state;
}

bool forwarding_update(struct forwardings *forwardings, struct forwarding *forwarding,
                       const struct fields *old_route)
{
    struct fields entry = {0};
    enum forwarding_state state = render(forwardings, forwarding, old_route, &entry);

    if (state != FORWARDING_WAITING)
        forwarding->waiting_since = 0;
    else if (!forwarding->waiting_since)
        forwarding->waiting_since = clock_now();
    else if (clock_now() - forwarding->waiting_since >= FORWARDING_TIMEOUT)
        state = FORWARDING_GIVEN_UP;

    bool has_changed = state != forwarding->state || !fields_equal(&entry, &forwarding->entry);
    fields_clear(&forwarding->entry);
    forwarding->entry = entry;
    forwarding->state = state;
    return has_changed;
}
