/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/observe.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "util/alloc.h"

enum fib_dump fib_wanted_dump(const struct fib *fib)
{
    return fib->wanted_dump;
}

void fib_want_dump(struct fib *fib, enum fib_dump dump)
{
    fib->wanted_dump = MAX(fib->wanted_dump, dump);
}

static void lose_route(struct fib *fib, struct entry *entry)
{
    entry_set_installed(fib, entry, NULL, 0);
    entry_queue(fib, entry);
}

/* Links */

const char *fib_vrf_of_table(const struct fib *fib, uint32_t table)
{
    if (table == ROUTE_TABLE_MAIN)
        return "";
    const struct netdev *dev = table ? link_table_by_vrf_table(fib->links.devices, table) : NULL;

    return dev ? dev->name : NULL;
}

/* When a VRF changes its table, a dump finds our routes in the old table so that we can remove
 * them. */
static void update_vrfs(struct fib *fib)
{
    FOR_EACH_KEY(each, &fib->table.vrfs) {
        struct vrf *vrf = each.value;
        uint32_t table = links_table_of_vrf(&fib->links, vrf->name);
        bool is_claimed = *vrf->name == '/' && fib_vrf_of_table(fib, table);

        if (table == vrf->table && !is_claimed)
            continue;
        vrf->table = table;
        FOR_EACH_KEY(item, &vrf->entries) {
            struct entry *entry = item.value;

            if (entry->installed && fib->dump != FIB_DUMP_ALL)
                fib_want_dump(fib, FIB_DUMP_ALL);
            entry->may_be_installed = false;
            lose_route(fib, entry);
        }
    }
}

void fib_observe_link(struct fib *fib, const struct netdev *dev, bool deleted)
{
    const struct netdev *known = link_table_by_index(fib->links.devices, dev->ifindex);
    const struct netdev old = known ? *known : (struct netdev){0};
    bool has_flapped = known && old.carrier_changes != dev->carrier_changes;

    link_table_update(dev, deleted, fib->links.devices);
    if (fib->dump)
        return;
    if (has_flapped || (old.lower_up && (deleted || !dev->lower_up)))
        fib_want_dump(fib, FIB_DUMP_NEXTHOPS);
    fib->needs_review |= deleted || old.lower_up != dev->lower_up || old.master != dev->master ||
                         strcmp(old.name, dev->name) != 0;
    if (dev->vrf_table)
        update_vrfs(fib);
}

void fib_observe_address(struct fib *fib, const struct ifaddr_entry *address, bool deleted)
{
    fib->needs_review |= links_note_address(&fib->links, address, deleted);
}

/* Next hops */

static void take_hop(struct fib *fib, const struct nexthop_object *seen, struct object *hop)
{
    struct nexthop path = seen->path;
    const struct object_content content = {
        .kind = OBJECT_HOP, .version = seen->version, .count = 1, .paths = &path};

    path.has_other_encapsulation |= seen->is_blackhole || seen->is_of_bridge;
    if (hop) {
        hop->is_altered =
            seen->protocol != FIB_PROTOCOL_NEXTHOP || !object_has_content(hop, &content);
        hop->is_seen = true;
        return;
    }
    const struct object *equal = object_find(&fib->objects, &content);

    hop = equal && equal->id ? object_new(&fib->objects, &content)
                             : object_intern(&fib->objects, &content);
    object_set_id(&fib->objects, hop, seen->id);
    hop->is_seen = true;
    object_release(&fib->objects, hop);
}

/* A group with a member that is not ours is recorded as empty, which equals no set. */
static void take_group(struct fib *fib, const struct nexthop_object *seen)
{
    struct object *group = object_by_id(&fib->objects, seen->id);
    bool is_ours = group || seen->protocol == FIB_PROTOCOL_NEXTHOP;
    struct members members = {xcalloc(seen->member_count, sizeof *members.items), 0};

    for (size_t i = 0; i < seen->member_count; i++) {
        struct object *hop = object_by_id(&fib->objects, seen->members[i].id);

        if (hop && hop->content.kind == OBJECT_HOP) {
            members.items[members.count++] = (struct member){hop, seen->members[i].weight};
            hop->has_foreign_user |= !is_ours;
        }
    }
    if (is_ours) {
        if (group) {
            object_retain(group);
        } else {
            group = object_new(&fib->objects, &(struct object_content){.kind = OBJECT_GROUP});
            object_set_id(&fib->objects, group, seen->id);
        }
        bool is_whole = members.count == seen->member_count;
        members.count = is_whole ? members_normalise(members.items, members.count) : 0;
        group_set_members(&fib->objects, group, &members);
        group->is_seen = true;
        object_release(&fib->objects, group);
    }
    free(members.items);
}

static void set_group_aside(struct fib *fib, const struct nexthop_object *seen)
{
    struct nexthop_object copy = *seen;

    copy.member_count = MIN(seen->member_count, MAX_PATHS);
    buffer_add(&fib->seen_groups, &copy, sizeof copy);
    buffer_add(&fib->seen_groups, seen->members, copy.member_count * sizeof *seen->members);
}

static void take_groups(struct fib *fib)
{
    for (size_t at = 0; at < fib->seen_groups.size;) {
        struct nexthop_object *seen = (struct nexthop_object *)(fib->seen_groups.data + at);

        seen->members = (struct group_member *)(seen + 1);
        take_group(fib, seen);
        at += sizeof *seen + seen->member_count * sizeof *seen->members;
    }
}

static bool has_member_of_ours(const struct fib *fib, const struct nexthop_object *group)
{
    for (size_t i = 0; i < MIN(group->member_count, MAX_PATHS); i++)
        if (object_by_id(&fib->objects, group->members[i].id))
            return true;
    return false;
}

void fib_observe_nexthop(struct fib *fib, const struct nexthop_object *object, bool deleted)
{
    struct object *known = object_by_id(&fib->objects, object->id);
    bool is_ours = known || object->protocol == FIB_PROTOCOL_NEXTHOP;
    bool is_group = object->member_count;

    /* Forget the id now: another program may reuse it before the dump, which would hide the
     * loss. */
    if (known && (deleted || is_group != (known->content.kind == OBJECT_GROUP))) {
        fib->has_lost_nexthops = true;
        object_set_id(&fib->objects, known, 0);
        known = NULL;
    }
    if (!fib->dump) {
        if (is_ours || has_member_of_ours(fib, object))
            fib_want_dump(fib, FIB_DUMP_NEXTHOPS);
    } else if (is_group) {
        set_group_aside(fib, object);
    } else if (known || object->protocol == FIB_PROTOCOL_NEXTHOP) {
        take_hop(fib, object, known);
    }
}

static void forget_if_unseen(void *arg, struct object *object)
{
    struct fib *fib = arg;

    if (object->id && !object->is_seen) {
        fib->has_lost_nexthops = true;
        object_set_id(&fib->objects, object, 0);
    }
}

/* When the kernel deletes a next hop, it deletes the routes that use it, and sends no event. */
static void end_nexthop_dump(struct fib *fib)
{
    if (fib->has_dumped_nexthops)
        return;
    fib->has_dumped_nexthops = true;
    if (fib->dump == FIB_DUMP_ALL)
        update_vrfs(fib);
    take_groups(fib);
    objects_visit(&fib->objects, forget_if_unseen, fib);
    for (size_t i = 0; fib->has_lost_nexthops && i < table_size(&fib->table); i++) {
        struct entry *entry = table_entries(&fib->table)[i];
        const struct object *object = entry->installed;

        if (object && !object->id && object->content.kind != OBJECT_INLINE)
            lose_route(fib, entry);
    }
    fib->has_lost_nexthops = false;
}

/* Routes */

/* Returns a reference. A route that we would never write gets ROUTE_OTHER, which matches no set. */
static struct object *object_of(struct fib *fib, const struct route *route)
{
    struct object_content content = {.kind = OBJECT_INLINE, .type = route->type};
    struct object *named = object_by_id(&fib->objects, route->nexthop_id);
    bool is_label = !route->prefix.address.version;

    if (named && route->type == ROUTE_UNICAST)
        return object_retain(named);
    if (is_label && route->path_count <= FIB_MAX_PATHS) {
        content.paths = route->paths;
        content.count = nexthops_normalise(route->paths, route->path_count);
    } else if (route->type == ROUTE_UNICAST || route->nexthop_id) {
        content.type = ROUTE_OTHER;
    }
    return object_intern(&fib->objects, &content);
}

static void adopt(struct fib *fib, struct entry *entry, struct object *object)
{
    enum fib_family family = entry->destination.family;

    if (!object->adopted || object->adopted->list.family != family) {
        path_set_release(fib, object->adopted);
        object->adopted = set_describe(fib, object, family);
    }
    if (object->adopted)
        entry_put(fib, entry, entry->protocol, object->adopted);
}

static void take_own_route(struct fib *fib, struct entry *entry, const struct route *route)
{
    struct object *object = object_of(fib, route);
    bool is_new = !entry->installed;

    assert(object);
    entry->is_seen = true;
    entry->may_be_installed = false;
    if (entry->installed != object || entry->protocol != route->protocol) {
        entry_set_installed(fib, entry, object, route->protocol);
        entry_queue(fib, entry);
    }
    if (is_new && fib->dump && client_of(fib, route->protocol)->adopts &&
        !entry_route(entry, route->protocol))
        adopt(fib, entry, object);
    object_release(&fib->objects, object);
}

/* Someone else's route, with the same key and metric as ours would have. */
static void take_foreign_route(struct fib *fib, struct entry *entry, bool deleted)
{
    entry->has_foreign_route = !deleted;
    if (deleted) {
        for (struct client_route *route = entry->routes; route; route = route->next)
            route->refusal = 0;
        entry_queue(fib, entry);
    } else if (entry->installed && !fib->dump) {
        fib_want_dump(fib, FIB_DUMP_ALL); /* It may have replaced ours. */
    }
}

static struct entry *entry_of(struct fib *fib, const struct route *route)
{
    const struct fib_key key = {.prefix = route->prefix, .label = route->label};
    const struct destination destination = destination_of(&key);
    const char *vrf = destination.family == FIB_MPLS ? "" : fib_vrf_of_table(fib, route->table);
    char orphaned[IFNAME_SIZE];

    if (!vrf)
        (void)snprintf(orphaned, sizeof orphaned, "/%u", route->table);
    return table_entry(fib, table_vrf(fib, vrf ? vrf : orphaned), &destination);
}

void fib_observe_route(struct fib *fib, const struct route *route, bool deleted)
{
    bool is_label = !route->prefix.address.version;
    bool has_our_key =
        is_label || (route->metric == FIB_METRIC && !route->has_source && !route->has_tos);

    if (fib->dump)
        end_nexthop_dump(fib);
    if (!has_our_key || !is_client_protocol(route->protocol)) {
        struct object *used = object_by_id(&fib->objects, route->nexthop_id);

        if (used && !deleted)
            used->has_foreign_user = true;
        if (has_our_key)
            take_foreign_route(fib, entry_of(fib, route), deleted);
        else if (!deleted && route->path_count == 1 && !route->paths->gateway.version)
            fib->needs_review |= fib->refusal_count > 0; /* A gateway may be reachable now. */
        return;
    }
    struct entry *entry = entry_of(fib, route);
    if (!deleted) {
        take_own_route(fib, entry, route);
    } else if (entry->installed) {
        lose_route(fib, entry);
        entry->may_be_installed = true;
    }
}

/* Dumps */

static void mark_unseen(void *arg, struct object *object)
{
    const struct fib *fib = arg;

    object->is_seen = false;
    if (fib->dump == FIB_DUMP_ALL)
        object->has_foreign_user = false;
}

void fib_dump_begin(struct fib *fib, enum fib_dump dump)
{
    fib->dump = dump;
    fib->has_dumped_nexthops = false;
    if (fib->wanted_dump <= dump)
        fib->wanted_dump = FIB_DUMP_NOTHING;
    objects_visit(&fib->objects, mark_unseen, fib);
    if (dump != FIB_DUMP_ALL)
        return;
    links_clear(&fib->links);
    links_init(&fib->links);
    for (size_t i = 0; i < table_size(&fib->table); i++) {
        struct entry *entry = table_entries(&fib->table)[i];

        entry->is_seen = entry->has_foreign_route = false;
    }
}

static void end_object_dump(void *arg, struct object *object)
{
    struct fib *fib = arg;
    struct path_set *adopted = object->adopted;

    object->adopted = NULL;
    path_set_release(fib, adopted);
    object_check_use(&fib->objects, object); /* Another program may have stopped using it. */
}

/* A dump can skip a route while other routes are being deleted, so the kernel may still have it. */
static void lose_unseen_routes(struct fib *fib)
{
    for (size_t i = 0; i < table_size(&fib->table); i++) {
        struct entry *entry = table_entries(&fib->table)[i];

        if (entry->is_seen)
            continue;
        entry->may_be_installed = entry->installed;
        if (entry->installed)
            lose_route(fib, entry);
    }
}

void fib_dump_end(struct fib *fib, bool is_complete)
{
    if (is_complete)
        end_nexthop_dump(fib);
    else
        fib_want_dump(fib, fib->dump);
    if (is_complete && fib->dump == FIB_DUMP_ALL)
        lose_unseen_routes(fib);
    objects_visit(&fib->objects, end_object_dump, fib);
    buffer_clear(&fib->seen_groups);
    fib->dump = FIB_DUMP_NOTHING;
    fib->needs_review = true;
}
