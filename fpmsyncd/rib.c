/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When an object or link that many routes use changes, we only mark their forwarding. A pass over
 * all routes then republishes those that have it, and sends any offload replies that are still
 * due. */
#include "fpmsyncd/rib.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fpmsyncd/forwarding.h"
#include "fpmsyncd/reply_queue.h"
#include "fpmsyncd/vrfs.h"
#include "sonicdb/route_entry.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    VISITS_PER_CALL = 4096,
    AMBIGUOUS_LIMIT = 32 * 1024 * 1024,
    PROTOCOL_OF_OLD_MODULE = 11, /* zebra's "fpm" module, which sends weights as they are. */
};

/* A route is a pointer to its forwarding, plus these. */
enum route_flags {
    OWES_REPLY = 1,
    IS_HELD = 2,
    ALL_FLAGS = 3,
};

struct rib {
    struct tables *tables;
    struct rib_owner owner;
    struct renderer renderer;
    struct objects objects;
    struct vrfs vrfs;
    struct strmap routes;
    struct strmap table_numbers; /* By VRF, as zebra sent them. */
    size_t held_count;
    struct buffer ambiguous;
    size_t ambiguous_count;
    uint64_t omitted[OMISSION_COUNT];
    struct reply_queue omitted_replies;

    bool must_update;   /* Something that forwardings refer to has changed. */
    msec_t give_up_at;  /* MSEC_NEVER if none is waiting. */
    unsigned pass;      /* The pass in progress, or the last one. */
    unsigned last_pass; /* We run passes until `pass` reaches this. */
    unsigned repeat_replies_pass;
    struct strmap_cursor cursor;
    bool replies_wait;
    struct forwardings forwardings;
};

static enum route_flags flags_of(const void *route)
{
    return (uintptr_t)route & ALL_FLAGS;
}

static struct forwarding *forwarding_of(void *route)
{
    return route ? (struct forwarding *)((char *)route - flags_of(route)) : NULL;
}

struct rib *rib_new(struct tables *tables, const struct link_table *links,
                    const struct rib_owner *owner)
{
    struct rib *rib = xcalloc(1, sizeof *rib);

    rib->tables = tables;
    rib->owner = *owner;
    rib->objects.groups = tables->groups;
    rib->vrfs.links = links;
    rib->give_up_at = MSEC_NEVER;
    renderer_init(&rib->renderer, links);
    forwardings_init(&rib->forwardings, &rib->renderer, &rib->objects);
    return rib;
}

void rib_forget(struct rib *rib)
{
    strmap_clear(&rib->routes, NULL);
    for (struct forwarding *each = LIST_FIRST(&rib->forwardings.all), *next; each; each = next) {
        next = LIST_NEXT(each, link);
        each->routes = 1;
        forwarding_release(&rib->forwardings, each);
    }
    strmap_clear(&rib->table_numbers, free);
    buffer_clear(&rib->ambiguous);
    reply_queue_clear(&rib->omitted_replies);
    objects_clear(&rib->objects);
    renderer_forget_router_macs(&rib->renderer);
    rib->held_count = rib->ambiguous_count = 0;
    rib->vrfs.dialect = DIALECT_UNKNOWN;
}

void rib_free(struct rib *rib)
{
    rib_forget(rib);
    renderer_clear(&rib->renderer);
    free(rib);
}

/* What is left out */

const char *omission_name(enum omission what)
{
    static const char *const names[] = {
        [OMITTED_SRV6] = "srv6",
        [OMITTED_PIC] = "pic",
        [OMITTED_MULTIHOMING] = "evpn_multihoming",
        [OMITTED_MESSAGE] = "unknown_message",
        [OMITTED_TABLE] = "other_table",
        [OMITTED_SOURCE_ROUTE] = "source_route",
        [OMITTED_OVER_LIMIT] = "over_limit",
    };

    return names[what];
}

void rib_note_omission(struct rib *rib, enum omission what)
{
    static const char *const causes[] = {
        [OMITTED_SRV6] = "SRv6 is not supported",
        [OMITTED_PIC] = "PIC is not supported",
        [OMITTED_MULTIHOMING] = "EVPN multihoming is not supported",
        [OMITTED_MESSAGE] = "zebra has sent a frame or message of an unknown type",
        [OMITTED_TABLE] = "zebra has sent a route of a table that is no Vrf's or Vnet's",
        [OMITTED_SOURCE_ROUTE] = "routes with a source prefix are not supported",
        [OMITTED_OVER_LIMIT] = "a route or next-hop object is over a limit in fpmsyncd(8)",
    };

    if (!rib->omitted[what]++)
        log_warning("%s; such messages are counted as \"%s\" and left out", causes[what],
                    omission_name(what));
}

/* One route */

static bool reply_by_key(const struct rib *rib, const char *key,
                         const struct forwarding *forwarding)
{
    struct route route = {.protocol = forwarding->key.protocol};
    char vrf[IFNAME_SIZE];
    size_t length = vrf_is_published(key) ? strcspn(key, ":") : 0;

    copy_text(vrf, MIN(length + 1, sizeof vrf), key);
    const uint32_t *table = strmap_get(&rib->table_numbers, vrf);
    if (!table || !ipprefix_parse(key + length + (length > 0), &route.prefix))
        return true;
    route.table = *table;
    return rib->owner.reply(rib->owner.arg, &route);
}

/* orchagent confirms only what is written to ROUTE_TABLE, so for the rest we must answer. */
static bool may_reply(const struct rib *rib, const char *key, const struct forwarding *forwarding,
                      enum outcome outcome)
{
    if (forwarding->key.kind == ENTRY_LABEL_ROUTE)
        return false;
    if (!rib->replies_wait || forwarding->key.kind == ENTRY_VNET_ROUTE ||
        forwarding->state == FORWARDING_NONE)
        return true;
    return outcome != OUTCOME_CHANGE && strmap_get(&rib->tables->offloaded, key);
}

static enum outcome publish(struct rib *rib, const char *key, const struct forwarding *forwarding)
{
    enum entry_kind kind = forwarding->key.kind;
    const struct fields *old = NULL;

    switch (forwarding->state) {
    case FORWARDING_READY:
        return tables_set(rib->tables, kind, key, &forwarding->entry);
    case FORWARDING_WAITING:
        return OUTCOME_CHANGE;
    case FORWARDING_TOO_LARGE:
    case FORWARDING_SRV6:
        old = tables_published(rib->tables, kind, key);
        if (forwarding->state == FORWARDING_SRV6 && !route_entry_is_srv6(old))
            old = NULL;
        break;
    default:
        break;
    }
    return tables_set(rib->tables, kind, key, old);
}

static void store(struct rib *rib, void **slot, struct forwarding *forwarding, enum outcome outcome,
                  bool owes_reply)
{
    rib->held_count -= (flags_of(*slot) & IS_HELD) != 0;
    rib->held_count += outcome == OUTCOME_HELD;
    *slot = (char *)forwarding + (outcome == OUTCOME_HELD ? IS_HELD : 0) +
            (owes_reply ? OWES_REPLY : 0);
}

static bool update(struct rib *rib, struct forwarding *forwarding, const struct fields *old_route)
{
    bool has_changed = forwarding_update(&rib->forwardings, forwarding, old_route);

    if (forwarding->state == FORWARDING_WAITING)
        rib->give_up_at = MIN(rib->give_up_at, forwarding->waiting_since + FORWARDING_TIMEOUT);
    if (has_changed && forwarding->state == FORWARDING_READY)
        rib->owner.new_entry(rib->owner.arg, &forwarding->entry,
                             groups_paths_of(rib->tables->groups, &forwarding->entry));
    return has_changed;
}

static void set_route(struct rib *rib, enum entry_kind kind, const char *key,
                      const struct route *route)
{
    struct forwarding *forwarding = forwarding_intern(&rib->forwardings, kind, route);

    if (forwarding->routes == 1)
        update(rib, forwarding, tables_published(rib->tables, kind, key));
    if (forwarding->state == FORWARDING_SRV6 || forwarding->state == FORWARDING_TOO_LARGE)
        rib_note_omission(rib,
                          forwarding->state == FORWARDING_SRV6 ? OMITTED_SRV6 : OMITTED_OVER_LIMIT);

    enum outcome outcome = publish(rib, key, forwarding);
    bool owes_reply =
        may_reply(rib, key, forwarding, outcome) && !rib->owner.reply(rib->owner.arg, route);
    void **slot = strmap_slot(&rib->routes, key);
    forwarding_release(&rib->forwardings, forwarding_of(*slot));
    store(rib, slot, forwarding, outcome, owes_reply);
}

static void delete_route(struct rib *rib, enum entry_kind kind, const char *key)
{
    void *route = strmap_remove(&rib->routes, key);

    rib->held_count -= (flags_of(route) & IS_HELD) != 0;
    forwarding_release(&rib->forwardings, forwarding_of(route));
    tables_set(rib->tables, kind, key, NULL);
}

/* zebra's messages */

static void note_ip_route(struct rib *rib, const char *vrf, const struct route *route, bool deleted)
{
    enum entry_kind kind = vrf_is_vnet(vrf) ? ENTRY_VNET_ROUTE : ENTRY_ROUTE;
    const struct ip_text prefix = ipprefix_is_host(&route->prefix)
                                      ? ipaddr_format(&route->prefix.address)
                                      : ipprefix_format(&route->prefix);
    char key[IFNAME_SIZE + sizeof prefix];
    void **table = strmap_slot(&rib->table_numbers, vrf);

    if (!*table)
        *table = xmalloc(sizeof route->table);
    *(uint32_t *)*table = route->table;
    stpcpy(*vrf ? stpcpy(stpcpy(key, vrf), ":") : key, prefix.text);
    if (deleted)
        delete_route(rib, kind, key);
    else
        set_route(rib, kind, key, route);
}

struct ambiguous_route {
    struct route route; /* Its paths follow. */
    size_t size;
    bool deleted;
};

static void defer_route(struct rib *rib, const struct route *route, bool deleted)
{
    size_t paths_size = MIN(route->path_count, MAX_PATHS) * sizeof *route->paths;
    const struct ambiguous_route header = {*route, paths_size, deleted};

    if (!rib->ambiguous_count++)
        log_warning("table %u is one VRF to stock FRR and another to SONiC's; its routes wait "
                    "until another route shows which FRR this is",
                    route->table);
    if (rib->ambiguous.size > AMBIGUOUS_LIMIT) {
        rib_note_omission(rib, OMITTED_OVER_LIMIT);
        return;
    }
    buffer_add(&rib->ambiguous, &header, sizeof header);
    buffer_add(&rib->ambiguous, route->paths, paths_size);
}

static void place_route(struct rib *rib, const struct route *route, bool deleted)
{
    const char *vrf = NULL;
    enum vrf_match match = vrfs_find(&rib->vrfs, route->table, &vrf);

    if (match == VRF_AMBIGUOUS) {
        defer_route(rib, route, deleted);
    } else if (match == VRF_FOUND && !route->has_source) {
        note_ip_route(rib, vrf, route, deleted);
    } else {
        rib_note_omission(rib, match == VRF_FOUND ? OMITTED_SOURCE_ROUTE : OMITTED_TABLE);
        if (!deleted && !route->has_source && !rib->owner.reply(rib->owner.arg, route) &&
            !reply_queue_add(&rib->omitted_replies, route))
            rib_note_omission(rib, OMITTED_OVER_LIMIT);
    }
}

static void place_ambiguous_routes(struct rib *rib)
{
    struct ambiguous_route header;

    for (size_t at = 0; at < rib->ambiguous.size; at += sizeof header + header.size) {
        memcpy(&header, rib->ambiguous.data + at, sizeof header);
        header.route.paths = (struct nexthop *)(rib->ambiguous.data + at + sizeof header);
        place_route(rib, &header.route, header.deleted);
    }
    buffer_clear(&rib->ambiguous);
    rib->ambiguous_count = 0;
}

void rib_note_route(struct rib *rib, struct route *route, bool deleted)
{
    char key[16];

    /* Our decoder adds 1 to each weight, as the kernel's format requires. Undo that for the old
     * module. */
    for (size_t i = 0;
         route->protocol == PROTOCOL_OF_OLD_MODULE && i < MIN(route->path_count, MAX_PATHS); i++)
        route->paths[i].weight = (uint16_t)MAX(route->paths[i].weight - 1, 1);
    if (route->prefix.address.version) {
        place_route(rib, route, deleted);
        if (rib->ambiguous_count && rib->vrfs.dialect != DIALECT_UNKNOWN)
            place_ambiguous_routes(rib);
        return;
    }
    (void)snprintf(key, sizeof key, "%u", route->label);
    if (deleted)
        delete_route(rib, ENTRY_LABEL_ROUTE, key);
    else
        set_route(rib, ENTRY_LABEL_ROUTE, key, route);
}

void rib_note_nexthop(struct rib *rib, const struct nexthop_object *object, bool deleted)
{
    enum object_change change = objects_note(&rib->objects, object, deleted);

    if (change == OBJECT_REFUSED)
        rib_note_omission(rib, OMITTED_OVER_LIMIT);
    rib->must_update |=
        change == OBJECT_NEW ? rib->objects.any_is_missing : change != OBJECT_UNCHANGED;
}

void rib_note_router_mac(struct rib *rib, const struct neighbour *entry, bool deleted)
{
    rib->must_update |= renderer_note_router_mac(&rib->renderer, entry, deleted);
}

void rib_note_link(struct rib *rib)
{
    rib->must_update = true;
}

void rib_remove_vrf(struct rib *rib, const char *name)
{
    char start[IFNAME_SIZE + 1];

    (void)snprintf(start, sizeof start, "%s:", name);
    FOR_EACH_KEY_WITH_PREFIX(each, &rib->routes, start)
        delete_route(rib, forwarding_of(each.value)->key.kind, each.key);
}

/* Passes */

/* Returns the number of a pass that has not begun. */
static unsigned request_pass(struct rib *rib)
{
    return rib->last_pass = rib->pass + 1;
}

void rib_note_offloaded(struct rib *rib, const char *key)
{
    void *route = strmap_get(&rib->routes, key);

    if (route && rib->replies_wait && !reply_by_key(rib, key, forwarding_of(route)))
        *strmap_slot(&rib->routes, key) =
            (char *)forwarding_of(route) + (flags_of(route) | OWES_REPLY);
}

void rib_resume_replies(struct rib *rib)
{
    reply_queue_send(&rib->omitted_replies, rib->owner.reply, rib->owner.arg);
    request_pass(rib);
}

void rib_repeat_replies(struct rib *rib)
{
    if (rib->routes.count)
        rib->repeat_replies_pass = request_pass(rib);
}

void rib_set_replies_wait(struct rib *rib, bool wait)
{
    if (rib->replies_wait && !wait)
        rib_repeat_replies(rib);
    rib->replies_wait = wait;
}

static void revisit(struct rib *rib, const char *key, void *route)
{
    struct forwarding *forwarding = forwarding_of(route);
    enum outcome outcome = flags_of(route) & IS_HELD ? OUTCOME_HELD : OUTCOME_EQUAL;
    bool has_changed = forwarding->revisit_pass >= rib->pass;
    bool owes_reply = flags_of(route) & OWES_REPLY;

    if (has_changed)
        outcome = publish(rib, key, forwarding);
    if (rib->repeat_replies_pass >= rib->pass || (has_changed && rib->replies_wait))
        owes_reply |= may_reply(rib, key, forwarding, outcome);
    if (has_changed || owes_reply)
        store(rib, strmap_slot(&rib->routes, key), forwarding, outcome,
              owes_reply && !reply_by_key(rib, key, forwarding));
}

static void update_forwardings(struct rib *rib)
{
    struct forwarding *forwarding = NULL;
    size_t given_up = 0;

    rib->must_update = rib->objects.any_is_missing = false;
    rib->give_up_at = MSEC_NEVER;
    LIST_FOREACH(forwarding, &rib->forwardings.all, link) {
        if (!update(rib, forwarding, NULL))
            continue;
        forwarding->revisit_pass = request_pass(rib);
        given_up += forwarding->state == FORWARDING_GIVEN_UP ? forwarding->routes : 0;
    }
    if (given_up)
        log_warning("%zu routes are left out until zebra sends their next-hop object or router MAC",
                    given_up);
}

msec_t rib_work(struct rib *rib)
{
    if (rib->must_update || clock_now() >= rib->give_up_at)
        update_forwardings(rib);
    if (!rib->cursor.started && rib->pass == rib->last_pass)
        return rib->give_up_at;
    rib->pass += !rib->cursor.started;
    for (size_t visits = 0; visits < VISITS_PER_CALL; visits++) {
        if (!strmap_next(&rib->routes, "", &rib->cursor)) {
            rib->cursor.started = false;
            return rib->pass == rib->last_pass ? rib->give_up_at : 0;
        }
        revisit(rib, rib->cursor.key, rib->cursor.value);
    }
    return 0;
}

/* Questions */

struct rib_status rib_status(const struct rib *rib)
{
    static const char *const dialects[] = {
        [DIALECT_UNKNOWN] = "unknown", [DIALECT_STOCK] = "stock", [DIALECT_SONIC] = "sonic"};
    struct rib_status status = {
        .routes = rib->routes.count,
        .unheld_routes = rib->routes.count - rib->held_count,
        .objects = rib->objects.by_id.count,
        .ambiguous_messages = rib->ambiguous_count,
        .dialect = dialects[rib->vrfs.dialect],
    };

    memcpy(status.omitted, rib->omitted, sizeof status.omitted);
    return status;
}

size_t rib_waiting_count(const struct rib *rib)
{
    const struct forwarding *forwarding = NULL;
    size_t count = 0;

    LIST_FOREACH(forwarding, &rib->forwardings.all, link)
        count += forwarding->waiting_since ? forwarding->routes : 0;
    return count;
}
