/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/groups.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sonicdb/layout.h"
#include "sonicdb/route_entry.h"
#include "util/alloc.h"
#include "util/strmap.h"
#include "util/text.h"
#include "util/tree.h"
#include "wr/reconcile.h"

struct group {
    char id[12];
    struct fields entry; /* As it is published. An old one may list other groups. */
    struct fields paths; /* The same, flat. */
    char *identity;      /* Of `paths`; NULL while they are unknown. */
    size_t objects;      /* How many of zebra's objects use it. */
    size_t routes;       /* How many published routes use it. */
    size_t parents;      /* How many groups list it. */
    bool is_published;
};

struct groups {
    struct strmap by_id;
    struct tree by_identity; /* One group for each distinct content. */
    struct wr_view *view;
    uint32_t last_id;
    bool holding;
};

static int compare_identity(const void *a, const void *b)
{
    return strcmp(((const struct group *)a)->identity, ((const struct group *)b)->identity);
}

struct groups *groups_new(void)
{
    struct groups *groups = xcalloc(1, sizeof *groups);

    groups->by_identity.compare = compare_identity;
    groups->view = wr_view_new(&(struct wr_rules){route_entries_are_equal, WR_WRITE_WHOLE_ENTRY});
    return groups;
}

/* Takes ownership of `identity`. */
static void set_identity(struct groups *groups, struct group *group, char *identity)
{
    if (group->identity && tree_find(&groups->by_identity, group) == group)
        tree_remove(&groups->by_identity, group);
    free(group->identity);
    group->identity = identity;
    if (identity && !tree_find(&groups->by_identity, group))
        tree_add(&groups->by_identity, group);
}

static void destroy(struct groups *groups, struct group *group)
{
    wr_view_set(groups->view, group->id, NULL);
    strmap_remove(&groups->by_id, group->id);
    set_identity(groups, group, NULL);
    fields_clear(&group->entry);
    fields_clear(&group->paths);
    free(group);
}

void groups_free(struct groups *groups)
{
    FOR_EACH_KEY(each, &groups->by_id)
        destroy(groups, each.value);
    wr_view_free(groups->view);
    free(groups);
}

/* Returns NULL if `id` is not a 32-bit number, and so belongs to another program. */
static struct group *find_or_add(struct groups *groups, const char *id)
{
    struct group *group = id ? strmap_get(&groups->by_id, id) : NULL;
    int64_t number = 0;

    if (group || !id || strlen(id) >= sizeof group->id || !parse_int(id, 0, UINT32_MAX, &number))
        return group;
    group = xcalloc(1, sizeof *group);
    copy_text(group->id, sizeof group->id, id);
    *strmap_slot(&groups->by_id, id) = group;
    return group;
}

static const char *group_field(const struct fields *entry)
{
    return route_entry_get(entry, route_list_fields[LIST_GROUP]);
}

static bool is_unused(const struct groups *groups, const struct group *group)
{
    return !group->objects && !group->routes && !group->parents &&
           !(groups->holding && group->is_published);
}

/* Releases the member groups that an old entry lists. Members have no members of their own. */
static void release_members(struct groups *groups, const struct group *group)
{
    struct route_paths paths;

    FOR_EACH_PATH(paths, group_field(&group->entry) ? &group->entry : NULL) {
        struct group *member = strmap_get(&groups->by_id, paths.item[LIST_GROUP]);

        if (member && member->parents && !--member->parents && is_unused(groups, member))
            destroy(groups, member);
    }
}

static void drop_if_unused(struct groups *groups, struct group *group)
{
    if (!is_unused(groups, group))
        return;
    release_members(groups, group);
    destroy(groups, group);
}

static void publish(struct groups *groups, struct group *group)
{
    group->is_published = !fields_are_empty(&group->entry);
    if (group->is_published)
        wr_view_set(groups->view, group->id, &group->entry);
}

/* Reading */

void groups_begin_reading(struct groups *groups)
{
    wr_view_forget_old(groups->view);
    FOR_EACH_KEY(each, &groups->by_id)
        ((struct group *)each.value)->routes = 0;
}

void groups_restore(struct groups *groups, const char *key, const struct fields *entry)
{
    struct group *group = find_or_add(groups, key);

    if (!group)
        return;
    wr_view_restore(groups->view, key, entry);
    if (fields_are_empty(&group->entry))
        fields_update(&group->entry, entry);
    publish(groups, group);
}

/* Builds `paths` for an entry that lists member groups. Each member supplies one path, and the
 * entry supplies the weights. */
static void flatten(struct groups *groups, struct group *group)
{
    struct buffer lists[LIST_ENDPOINT] = {{0}};
    struct route_paths members;
    struct route_paths own;

    FOR_EACH_PATH(members, &group->entry) {
        struct group *member = strmap_get(&groups->by_id, members.item[LIST_GROUP]);

        if (member && group_field(&member->entry))
            member = NULL;
        if (member)
            member->parents++;
        route_paths_begin(&own, member ? &member->entry : NULL);
        route_paths_next(&own);
        for (size_t list = 0; list < ARRAY_SIZE(lists); list++) {
            const char *item = (list == LIST_WEIGHT ? &members : &own)->item[list];

            buffer_add(&lists[list], ",", 1);
            buffer_add(&lists[list], item, strlen(item));
        }
    }
    for (size_t list = 0; list < ARRAY_SIZE(lists); list++) {
        buffer_add(&lists[list], "", 1);
        fields_set(&group->paths, route_list_fields[list], lists[list].data + 1);
        buffer_clear(&lists[list]);
    }
}

void groups_finish_reading(struct groups *groups)
{
    FOR_EACH_KEY(each, &groups->by_id) {
        struct group *group = each.value;

        if (group->identity || fields_are_empty(&group->entry))
            continue;
        if (group_field(&group->entry))
            flatten(groups, group);
        else
            fields_update(&group->paths, &group->entry);
        set_identity(groups, group, route_entry_identity(&group->paths));
    }
}

/* Routes */

void groups_count_route(struct groups *groups, const struct fields *old, const struct fields *new)
{
    struct group *gained = find_or_add(groups, group_field(new));
    struct group *lost = group_field(old) ? strmap_get(&groups->by_id, group_field(old)) : NULL;

    if (gained && !gained->routes++)
        publish(groups, gained);
    if (lost && lost->routes && !--lost->routes)
        drop_if_unused(groups, lost);
}

const struct fields *groups_paths_of(const struct groups *groups, const struct fields *route)
{
    const char *id = group_field(route);
    const struct group *group = id ? strmap_get(&groups->by_id, id) : NULL;

    return group && group->identity ? &group->paths : route;
}

/* Objects */

static struct group *add_with_free_id(struct groups *groups)
{
    char id[sizeof((struct group *)0)->id];

    do
        (void)snprintf(id, sizeof id, "%u", ++groups->last_id);
    while (!groups->last_id || strmap_get(&groups->by_id, id));
    return find_or_add(groups, id);
}

static bool has_identity(const struct group *group, const char *identity)
{
    return group && group->identity && strcmp(group->identity, identity) == 0;
}

static void define(struct groups *groups, struct group *group, const struct fields *content)
{
    release_members(groups, group);
    fields_reset(&group->entry);
    fields_reset(&group->paths);
    fields_update(&group->entry, content);
    fields_update(&group->paths, content);
    set_identity(groups, group, route_entry_identity(content));
    if (group->is_published)
        publish(groups, group);
}

struct group *groups_claim(struct groups *groups, struct group *had, const struct fields *content,
                           const struct fields *old_route)
{
    char *identity = route_entry_identity(content);
    const char *hint = group_field(old_route);
    struct group *group = hint && !had ? strmap_get(&groups->by_id, hint) : had;

    if (had && had->objects == 1 && !had->parents && !groups->holding) {
        if (!has_identity(had, identity))
            define(groups, had, content);
    } else if (!has_identity(group, identity)) {
        group = tree_find(&groups->by_identity, &(struct group){.identity = identity});
    }
    free(identity);
    if (!group) {
        group = add_with_free_id(groups);
        define(groups, group, content);
    }
    if (group != had) {
        group->objects++;
        groups_unclaim(groups, had);
    }
    return group;
}

void groups_unclaim(struct groups *groups, struct group *group)
{
    if (group && !--group->objects)
        drop_if_unused(groups, group);
}

const char *group_id(const struct group *group)
{
    return group->id;
}

void groups_hold(struct groups *groups, bool hold)
{
    groups->holding = hold;
    FOR_EACH_KEY(each, &groups->by_id)
        drop_if_unused(groups, each.value);
}

/* Writing */

struct delivery {
    struct sonicdb_batch *before;
    struct sonicdb_batch *after;
};

static void deliver(void *arg, const struct wr_change *change)
{
    const struct delivery *delivery = arg;

    sonicdb_batch_put(change->new ? delivery->before : delivery->after, SONICDB_NEXTHOP_GROUP_TABLE,
                      change->key, change->new, change->drops_fields);
}

void groups_take_changes(struct groups *groups, struct sonicdb_batch *before,
                         struct sonicdb_batch *after)
{
    while (!wr_view_is_idle(groups->view))
        wr_view_take_changes(groups->view, SIZE_MAX, deliver, &(struct delivery){before, after});
}

size_t groups_count(const struct groups *groups)
{
    return wr_view_old_count(groups->view);
}
