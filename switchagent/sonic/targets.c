/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/targets.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "sonicdb/entries.h"
#include "switchagent/sonic/entry.h"
#include "util/alloc.h"

static int compare_identities(const void *a, const void *b)
{
    const struct target_identity *first = a;
    const struct target_identity *second = b;
    int order = fields_compare(&first->entry, &second->entry);

    if (!order)
        order = (int)first->family - (int)second->family;
    if (!order)
        order = first->is_link_scoped - second->is_link_scoped;
    return order ? order : strcmp(first->vrf, second->vrf);
}

void targets_init(struct targets *targets)
{
    targets->by_identity.compare = compare_identities;
}

void targets_clear(struct targets *targets)
{
    sonicdb_entries_clear(&targets->groups);
    strmap_clear(&targets->deleted_groups, NULL);
}

struct target *targets_intern(struct targets *targets, const struct target_identity *identity)
{
    struct target *target = tree_find(&targets->by_identity, identity);

    if (target)
        return target;
    target = xmalloc(sizeof *target);
    *target = (struct target){
        .identity = *identity, .is_outdated = true, .kept_sets.compare = tree_compare_pointers};
    target->identity.entry = (struct fields){0};
    fields_update(&target->identity.entry, &identity->entry);
    TAILQ_INIT(&target->applied);
    TAILQ_INIT(&target->unapplied);
    tree_add(&targets->by_identity, target);
    LIST_INSERT_HEAD(&targets->all, target, in_all);
    return target;
}

static void release_neighbours(const struct targets *targets, struct buffer *neighbours)
{
    for (size_t i = 0; i < neighbours->size / sizeof(struct neighbour_record *); i++)
        neighbours_release(targets->neighbours, ((struct neighbour_record **)neighbours->data)[i]);
    buffer_clear(neighbours);
}

static void release_set(void *fib, void *set)
{
    path_set_release(fib, set);
}

static void release_kept_paths(const struct targets *targets, struct target *target)
{
    tree_visit(&target->kept_sets, release_set, targets->fib);
    tree_clear(&target->kept_sets, NULL);
    release_neighbours(targets, &target->kept_neighbours);
}

void targets_remove(struct targets *targets, struct target *target)
{
    tree_remove(&targets->by_identity, target);
    LIST_REMOVE(target, in_all);
    release_neighbours(targets, &target->neighbours);
    release_kept_paths(targets, target);
    path_set_release(targets->fib, target->set);
    fields_clear(&target->identity.entry);
    words_clear(&target->groups);
    free(target->waiting_for);
    free(target);
}

/* Evaluating */

struct group_search {
    const struct targets *targets;
    struct target *target;
};

static const struct fields *find_group(void *context, const char *key)
{
    const struct group_search *search = context;

    words_add(&search->target->groups, key);
    return strmap_get(&search->targets->groups, key);
}

static void note_waiting_for(struct target *target, char *waiting_for)
{
    if (target->waiting_for)
        free(waiting_for);
    else
        target->waiting_for = waiting_for;
}

/* Returns NULL for a path that needs none. NEIGH_TABLE seldom has link-local IPv6 neighbours, so
 * the chip's kernel finds those itself. */
static const struct neighbour_record *use_neighbour(const struct targets *targets,
                                                    const struct path *path, struct buffer *used)
{
    if (!path->gateway.version ||
        (path->gateway.version == IP_V6 && ipaddr_is_link_local(&path->gateway)))
        return NULL;
    struct neighbour_record *record =
        neighbours_use(targets->neighbours, path->link, &path->gateway);

    buffer_add(used, &record, sizeof(struct neighbour_record *));
    return record;
}

void target_keep_paths(const struct targets *targets, struct target *target, struct path_set *set)
{
    const struct path_list *list = path_set_list(set);

    if (tree_find(&target->kept_sets, set))
        return;
    tree_add(&target->kept_sets, path_set_retain(set));
    for (size_t i = 0; i < list->count; i++)
        use_neighbour(targets, &list->paths[i], &target->kept_neighbours);
}

static bool can_use_path(const struct targets *targets, struct target *target,
                         const struct path *path)
{
    if (!link_table_by_name(targets->chip->links, path->link)) {
        note_waiting_for(target, xasprintf("waits for interface %s", path->link));
        return false;
    }
    const struct neighbour_record *record = use_neighbour(targets, path, &target->neighbours);

    if (!record || neighbour_is_resolved(record))
        return true;
    note_waiting_for(target, xasprintf("waits for neighbour %s on %s",
                                       ipaddr_format(&path->gateway).text, path->link));
    return false;
}

static enum verdict judge(const struct targets *targets, struct target *target,
                          struct path_list *list, struct problem *problem)
{
    const struct target_identity *identity = &target->identity;
    int error = route_entry_parse(&identity->entry, find_group,
                                  &(struct group_search){targets, target}, list, problem);
    size_t usable = 0;

    target->is_bad = error == -EINVAL;
    if (error == -ENOENT)
        note_waiting_for(target, xstrdup(problem->text));
    if (error)
        return VERDICT_KEEP;
    if (route_is_for_the_host(list, identity->is_link_scoped))
        return VERDICT_OMIT;
    if (*identity->vrf && !link_table_by_name(targets->chip->links, identity->vrf)) {
        note_waiting_for(target, xasprintf("waits for VRF %s", identity->vrf));
        return VERDICT_KEEP;
    }
    for (size_t i = 0; i < list->count; i++)
        if (can_use_path(targets, target, &list->paths[i]))
            list->paths[usable++] = list->paths[i];
    list->count = usable;
    return usable || list->type != ROUTE_UNICAST ? VERDICT_INSTALL : VERDICT_KEEP;
}

bool target_evaluate(struct targets *targets, struct target *target, struct problem *problem)
{
    struct path paths[FIB_MAX_PATHS];
    struct path_list list = {.family = target->identity.family, .paths = paths};
    struct target old = *target;

    target->neighbours = (struct buffer){0};
    target->waiting_for = NULL;
    words_clear(&target->groups);
    target->verdict = judge(targets, target, &list, problem);
    target->set = target->verdict == VERDICT_INSTALL ? path_set_intern(targets->fib, &list) : NULL;
    target->is_outdated = false;

    bool has_changed = target->verdict != old.verdict || target->set != old.set;
    release_neighbours(targets, &old.neighbours);
    if (has_changed)
        release_kept_paths(targets, target);
    path_set_release(targets->fib, old.set);
    free(old.waiting_for);
    return has_changed;
}

/* Groups */

bool target_uses_groups(const struct target *target)
{
    return target->groups.size;
}

bool targets_set_group(struct targets *targets, const char *key, const struct fields *entry)
{
    if (entry)
        strmap_remove(&targets->deleted_groups, key);
    else if (strmap_get(&targets->groups, key))
        strmap_add(&targets->deleted_groups, key);
    return entry && sonicdb_entries_set(&targets->groups, key, entry);
}

void targets_delete_all_groups(struct targets *targets)
{
    FOR_EACH_KEY(each, &targets->groups)
        strmap_add(&targets->deleted_groups, each.key);
}

void targets_prune_groups(struct targets *targets)
{
    struct strmap used = {0};
    const struct target *target;

    if (!targets->deleted_groups.count)
        return;
    LIST_FOREACH(target, &targets->all, in_all)
        FOR_EACH_WORD(key, &target->groups)
            strmap_add(&used, key);
    FOR_EACH_KEY(each, &targets->deleted_groups)
        if (!strmap_get(&used, each.key)) {
            sonicdb_entries_set(&targets->groups, each.key, NULL);
            strmap_remove(&targets->deleted_groups, each.key);
        }
    strmap_clear(&used, NULL);
}
