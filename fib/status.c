/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/status.h"

#include <stdarg.h>
#include <stdio.h>

#include "fib/engine.h"

const char *route_state_name(enum route_state state)
{
    static const char *const names[] = {[ROUTE_INSTALLED] = "installed",
                                        [ROUTE_PENDING] = "pending",
                                        [ROUTE_STANDBY] = "standby",
                                        [ROUTE_WAITING] = "waiting",
                                        [ROUTE_REFUSED] = "refused"};

    return names[state];
}

PRINTF_LIKE(3)
static enum route_state explain(struct problem *reason, enum route_state state, const char *format,
                                ...)
{
    va_list arguments;

    va_start(arguments, format);
    (void)vsnprintf(reason->text, sizeof reason->text, format, arguments);
    va_end(arguments);
    return state;
}

/* Returns ROUTE_INSTALLED for a path that can be used. */
static enum route_state state_of_path(const struct fib *fib, const struct path_set *set,
                                      const struct path *path, struct problem *reason)
{
    const struct netdev *dev = links_find(&fib->links, set->list.vrf, path);
    const struct ip_text gateway = ipaddr_format(&path->gateway);

    if (!dev && *path->link)
        return explain(reason, ROUTE_WAITING, "link %s does not exist", path->link);
    if (!dev)
        return explain(reason, ROUTE_WAITING, "no link is on the subnet of %s", gateway.text);
    if (!dev->lower_up)
        return explain(reason, ROUTE_WAITING, "link %s %s", dev->name,
                       dev->admin_up ? "has no carrier" : "is down");

    const struct object *hop = set_find_hop(fib, set, path, dev->ifindex);
    if (set->list.family == FIB_MPLS || !hop || !hop->refusal)
        return ROUTE_INSTALLED;
    return explain(reason, ROUTE_REFUSED, "%s%s%sdev %s: %s", *gateway.text ? "via " : "",
                   gateway.text, *gateway.text ? " " : "", dev->name, hop->refusal);
}

/* Reports the first path that the kernel refused or, if there is none, the first that waits. */
static enum route_state state_of_paths(const struct fib *fib, const struct path_set *set,
                                       struct problem *reason)
{
    enum route_state worst = ROUTE_INSTALLED;

    if (set->refusal)
        return explain(reason, ROUTE_REFUSED, "its next-hop group: %s", set->refusal);
    for (size_t i = 0; i < set->list.count && worst != ROUTE_REFUSED; i++) {
        struct problem fault = {""};
        enum route_state state = state_of_path(fib, set, &set->list.paths[i], &fault);

        if (state > worst) {
            worst = state;
            *reason = fault;
        }
    }
    return worst;
}

static enum route_state state_of_route(struct fib *fib, const struct entry *entry,
                                       const struct client_route *route, struct problem *reason)
{
    const struct client_route *best = entry_best(fib, entry);

    if (!entry->vrf->table)
        return explain(reason, ROUTE_WAITING, "VRF %s does not exist", entry->vrf->name);
    if (route->refusal)
        return explain(reason, ROUTE_REFUSED, "%s", fib->refusal_reasons.data + route->refusal - 1);

    enum route_state of_paths = state_of_paths(fib, route->set, reason);
    if (!set_is_usable(fib, route->set))
        return of_paths == ROUTE_INSTALLED ? ROUTE_PENDING : of_paths;
    if (best && best != route) {
        const struct fib_client *winner = client_of(fib, best->protocol);

        return explain(reason, ROUTE_STANDBY, "client %s is preferred, at distance %u",
                       winner->name, winner->distance);
    }
    return entry_is_in_sync(entry, route) ? ROUTE_INSTALLED : ROUTE_PENDING;
}

static void entry_status(struct fib *fib, const struct entry *entry,
                         const struct client_route *route, struct route_status *status)
{
    *status->reason.text = '\0';
    status->key = entry_key(entry);
    status->client = client_of(fib, route->protocol);
    status->set = route->set;
    status->state = state_of_route(fib, entry, route, &status->reason);
    status->has_refusal = status->state == ROUTE_REFUSED ||
                          (status->state == ROUTE_INSTALLED && set_has_refusal(route->set));
}

bool fib_status(struct fib *fib, const struct fib_client *client, const struct fib_key *key,
                struct route_status *status)
{
    const struct entry *entry = table_find(&fib->table, key);
    const struct client_route *route = entry ? entry_route(entry, client->protocol) : NULL;

    if (route)
        entry_status(fib, entry, route, status);
    return route;
}

bool fib_next_key(const struct fib *fib, struct fib_cursor *cursor, struct fib_key *key)
{
    for (;;) {
        const struct vrf *vrf =
            cursor->vrf.started ? strmap_get(&fib->table.vrfs, cursor->vrf.key) : NULL;

        if (vrf && strmap_next(&vrf->entries, "", &cursor->entry)) {
            *key = entry_key(cursor->entry.value);
            return true;
        }
        cursor->entry.started = false;
        if (!strmap_next(&fib->table.vrfs, "", &cursor->vrf))
            return false;
    }
}

struct path_set *fib_get_at(const struct fib_cursor *cursor, const struct fib_client *client)
{
    const struct client_route *route = entry_route(cursor->entry.value, client->protocol);

    return route ? route->set : NULL;
}

struct fib_counters fib_counters(const struct fib *fib)
{
    size_t queued =
        fib->changes.items.size - fib->changes.done + fib->removals.items.size - fib->removals.done;
    struct fib_counters counters = {.nexthops = fib->objects.in_kernel,
                                    .pending = queued / sizeof(struct entry *),
                                    .writes = fib->writes};

    for (size_t i = 0; i < ARRAY_SIZE(fib->clients); i++) {
        counters.routes += fib->clients[i].routes;
        counters.installed += fib->clients[i].installed;
    }
    return counters;
}
