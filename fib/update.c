/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/update.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "fib/plan.h"
#include "util/alloc.h"

/* An update holds up to millions of these, so keep the struct small. */
struct item {
    struct path_set *set;
    struct entry *entry; /* From the comparison. */
    uint32_t vrf;        /* Where its name is in `vrfs`. */
    uint32_t line;
    struct destination destination;
    uint8_t kind;
};

struct fib_update {
    struct fib *fib;
    struct sync_scope scope;
    struct fib_client *client;
    struct buffer items;
    struct buffer vrfs; /* A name of IFNAME_SIZE for each run of items in one VRF. */
    size_t compared;
    size_t swept; /* Entries of the table that a sync has looked at. */
    size_t applied;
    size_t counts[CHANGE_KINDS];
    bool has_paused;
    bool wants_retry;
};

static struct item *item_at(const struct fib_update *update, size_t index)
{
    return (struct item *)update->items.data + index;
}

size_t fib_update_size(const struct fib_update *update)
{
    return update->items.size / sizeof(struct item);
}

struct fib_update *fib_update_new(struct fib *fib, const struct sync_scope *scope)
{
    struct fib_update *update = xcalloc(1, sizeof *update);

    update->fib = fib;
    update->scope = *scope;
    return update;
}

static void resume(struct fib_update *update)
{
    if (update->has_paused)
        fib_resume(update->fib);
    update->has_paused = false;
}

void fib_update_free(struct fib_update *update)
{
    if (!update)
        return;
    resume(update);
    for (size_t i = 0; i < fib_update_size(update); i++)
        path_set_release(update->fib, item_at(update, i)->set);
    buffer_clear(&update->items);
    buffer_clear(&update->vrfs);
    free(update);
}

static struct item *add_item(struct fib_update *update, const char *vrf,
                             const struct destination *destination)
{
    struct buffer *vrfs = &update->vrfs;
    struct item *item = (struct item *)buffer_extend(&update->items, sizeof *item);

    if (!vrfs->size || strcmp(vrfs->data + vrfs->size - IFNAME_SIZE, vrf) != 0)
        copy_text(buffer_extend(vrfs, IFNAME_SIZE), IFNAME_SIZE, vrf);
    *item = (struct item){.vrf = (uint32_t)(vrfs->size - IFNAME_SIZE), .destination = *destination};
    return item;
}

void fib_update_stage(struct fib_update *update, const struct fib_key *key, struct path_set *set,
                      uint32_t line)
{
    const struct destination destination = destination_of(key);
    struct item *item = add_item(update, key->vrf, &destination);

    item->set = path_set_retain(set);
    item->line = line;
}

void fib_update_begin(struct fib_update *update, struct fib_client *client)
{
    update->client = client;
    update->has_paused = true;
    fib_pause(update->fib);
}

const struct fib_client *fib_update_client(const struct fib_update *update)
{
    return update->client;
}

/* The comparison */

/* `staged` may be left over from another update, so it counts only if the item points back. */
static const struct item *item_of(const struct fib_update *update, const struct entry *entry)
{
    if (entry->staged >= update->compared || item_at(update, entry->staged)->entry != entry)
        return NULL;
    return item_at(update, entry->staged);
}

static enum change_kind kind_of(const struct client_route *old, const struct path_set *set)
{
    if (!old)
        return set ? CHANGE_ADD : CHANGE_NONE;
    if (!set)
        return CHANGE_REMOVE;
    if (old->set == set || (old->set->is_adopted && sets_have_same_paths(old->set, set)))
        return CHANGE_NONE;
    return CHANGE_REPLACE;
}

static int compare_item(struct fib_update *update, struct item *item, struct problem *problem)
{
    struct vrf *vrf = table_vrf(update->fib, update->vrfs.data + item->vrf);
    struct entry *entry = table_entry(update->fib, vrf, &item->destination);
    const struct item *earlier = item_of(update, entry);
    const struct client_route *old = entry_route(entry, update->client->protocol);

    if (earlier && earlier->set != item->set) {
        const struct fib_key key = entry_key(entry);

        return problem_set(problem, -EINVAL, "%s has other paths on line %u",
                           fib_key_format(&key).text, earlier->line);
    }
    if (!earlier)
        entry->staged = (uint32_t)update->compared;
    item->entry = entry;
    item->kind = earlier ? CHANGE_REPEAT : kind_of(old, item->set);
    update->counts[item->kind]++;
    update->compared++;
    update->wants_retry |= item->set && (set_has_refusal(item->set) || (old && old->refusal));
    return 0;
}

static bool is_in_scope(const struct sync_scope *scope, const struct entry *entry)
{
    if (entry->destination.family == FIB_MPLS)
        return scope->has_label_routes;
    return scope->has_ip_routes &&
           (!scope->is_one_vrf || strcmp(scope->vrf, entry->vrf->name) == 0);
}

static void sweep_entry(struct fib_update *update, struct entry *entry)
{
    if (item_of(update, entry) || !entry_route(entry, update->client->protocol) ||
        !is_in_scope(&update->scope, entry))
        return;
    struct item *item = add_item(update, entry->vrf->name, &entry->destination);

    item->entry = entry;
    item->kind = CHANGE_REMOVE;
    update->counts[CHANGE_REMOVE]++;
    update->compared++;
}

static bool may_have_unstaged_routes(const struct fib_update *update)
{
    const size_t *counts = update->counts;

    return (update->scope.has_ip_routes || update->scope.has_label_routes) &&
           counts[CHANGE_NONE] + counts[CHANGE_REPLACE] + counts[CHANGE_REMOVE] <
               update->client->routes;
}

int fib_update_compare(struct fib_update *update, size_t budget, uint32_t *line,
                       struct problem *problem)
{
    const struct table *table = &update->fib->table;

    for (; budget; budget--) {
        if (update->compared < fib_update_size(update)) {
            struct item *item = item_at(update, update->compared);

            *line = item->line;
            if (compare_item(update, item, problem))
                return -EINVAL;
        } else if (may_have_unstaged_routes(update) && update->swept < table_size(table)) {
            sweep_entry(update, table_entries(table)[update->swept++]);
        } else {
            return 0;
        }
    }
    return -EINPROGRESS;
}

/* The changes */

enum change_kind fib_update_kind(const struct fib_update *update, size_t index)
{
    return item_at(update, index)->kind;
}

struct route_change fib_update_change(const struct fib_update *update, size_t index)
{
    const struct item *item = item_at(update, index);

    return (struct route_change){item->kind,
                                 destination_key(&item->destination, update->vrfs.data + item->vrf),
                                 item->set, item->line};
}

size_t fib_update_count(const struct fib_update *update, enum change_kind kind)
{
    return update->counts[kind];
}

bool fib_update_apply(struct fib_update *update, size_t budget)
{
    for (; budget && update->applied < fib_update_size(update); budget--) {
        const struct item *item = item_at(update, update->applied++);

        entry_put(update->fib, item->entry, update->client->protocol, item->set);
    }
    if (update->applied < fib_update_size(update))
        return false;
    if (update->wants_retry)
        fib_retry(update->fib);
    resume(update);
    return true;
}

bool fib_update_needs_report(const struct fib_update *update, size_t index)
{
    const struct item *item = item_at(update, index);

    /* The planner has freed only entries without routes. */
    return item->set && item->kind != CHANGE_REPEAT &&
           (!entry_is_in_sync(item->entry, entry_route(item->entry, update->client->protocol)) ||
            set_has_refusal(item->set) || !item->set->has_usable_path);
}
