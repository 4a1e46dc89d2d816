/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/groups.h"

#include <errno.h>
#include <stdlib.h>

#include "fib/engine.h"
#include "util/alloc.h"

enum {
    ID_ATTEMPTS = 1000
};

/* Replaces the object, or creates it under an id that nobody has. */
static int write_object(struct fib *fib, const struct fib_writer *writer, struct object *object,
                        struct nexthop_object *message, struct problem *refusal)
{
    enum write_kind kind = object->id ? WRITE_REPLACE : WRITE_CREATE;
    int error = -EEXIST;

    message->protocol = FIB_PROTOCOL_NEXTHOP;
    for (int i = 0; error == -EEXIST && i < ID_ATTEMPTS; i++) {
        message->id = object->id ? object->id : objects_next_id(&fib->objects);
        error = writer->nexthop(writer->context, kind, message, refusal);
    }
    if (error)
        return error;
    if (kind == WRITE_CREATE)
        object_set_id(&fib->objects, object, message->id);
    object->is_altered = false;
    fib->writes++;
    return 0;
}

static bool provide_hop(struct fib *fib, const struct fib_writer *writer, struct object *hop)
{
    struct nexthop_object message = {.version = hop->content.version, .path = *hop->content.paths};
    struct problem refusal;

    if (hop->refusal)
        return false;
    if ((hop->id && !hop->is_altered) || !write_object(fib, writer, hop, &message, &refusal))
        return true;
    object_retain(hop)->refusal = xstrdup(refusal.text);
    fib->refusal_count++;
    return false;
}

/* Returns whether the set still has a usable path. */
static bool provide_hops(struct fib *fib, const struct fib_writer *writer, struct path_set *set)
{
    bool has_all = true;

    for (size_t i = 0; i < set->hops.count; i++)
        has_all &= provide_hop(fib, writer, set->hops.items[i].hop);
    if (!has_all)
        fib->needs_scan |= set_resolve(fib, set);
    return set->has_usable_path;
}

static int write_group(struct fib *fib, const struct fib_writer *writer, struct object *group,
                       const struct members *hops, struct problem *refusal)
{
    struct group_member members[FIB_MAX_PATHS];
    struct nexthop_object message = {.member_count = hops->count, .members = members};

    if (group->id && members_equal(&group->members, hops))
        return 0;
    for (size_t i = 0; i < hops->count; i++)
        members[i] = (struct group_member){hops->items[i].hop->id, (uint32_t)hops->items[i].weight};

    int error = write_object(fib, writer, group, &message, refusal);
    if (!error)
        group_set_members(&fib->objects, group, hops);
    return error;
}

/* The first failure most likely means that a member's link has just gone down, so we dump the next
 * hops and retry. Only a second failure counts as a refusal. */
static bool provide_own_group(struct fib *fib, const struct fib_writer *writer,
                              struct path_set *set)
{
    struct problem refusal;
    bool had_failed = set->has_failed;

    set->has_failed = write_group(fib, writer, set->object, &set->hops, &refusal);
    if (set->has_failed && !had_failed) {
        fib_want_dump(fib, FIB_DUMP_NEXTHOPS);
    } else if (set->has_failed) {
        set->refusal = xstrdup(refusal.text);
        fib->refusal_count++;
    }
    return !set->has_failed;
}

bool provide_object(struct fib *fib, const struct fib_writer *writer, struct path_set *set)
{
    const struct object *object = set->object;

    if (object && (object->content.kind == OBJECT_INLINE ||
                   (object->id && (object->content.kind == OBJECT_HOP || set_owns_group(set)))))
        return true;
    if (!provide_hops(fib, writer, set))
        return false;
    if (set_owns_group(set))
        return provide_own_group(fib, writer, set);

    /* A client's set has taken this adopted set's group, so the adopted set's routes must move. */
    fib->needs_scan |= object && object->content.kind == OBJECT_GROUP;
    if (set->list.count == 1) {
        set_bind(fib, set, set->hops.items->hop);
        return true;
    }
    struct object *group =
        object_new(&fib->objects, &(struct object_content){.kind = OBJECT_GROUP});
    set_bind(fib, set, group);
    object_release(&fib->objects, group);
    return provide_own_group(fib, writer, set);
}

/* The review */

static void forget_refusal(void *arg, struct object *hop)
{
    struct fib *fib = arg;

    if (!hop->refusal)
        return;
    free(hop->refusal);
    hop->refusal = NULL;
    object_release(&fib->objects, hop);
}

void review_groups(struct fib *fib, const struct fib_writer *writer)
{
    struct path_set *set;

    objects_visit(&fib->objects, forget_refusal, fib);
    LIST_FOREACH(set, &fib->sets.all, in_all) {
        free(set->refusal);
        set->refusal = NULL;
        if (!set->is_resolved)
            continue;
        fib->needs_scan |= set_resolve(fib, set);
        if (fib->wanted_dump || !set->object || !set->object->id)
            continue;
        if (provide_hops(fib, writer, set) && set_owns_group(set))
            provide_own_group(fib, writer, set);
    }
}

/* Matching */

/* Whether the set can use the object without a write. A client's set may take the group of an
 * adopted set, whose routes keep pointing to the group. */
static bool can_take_as_it_is(const struct path_set *set, const struct object *object)
{
    if (object->content.kind == OBJECT_HOP)
        return set->list.count == 1 && set->hops.items->hop == object && !object->is_altered;
    if (object->owner && (set->is_adopted || !object->owner->is_adopted))
        return false;
    for (size_t i = 0; i < set->hops.count; i++)
        if (set->hops.items[i].hop->is_altered)
            return false;
    return members_equal(&set->hops, &object->members);
}

/* Counts one of the group's routes, which wants `set` or, with NULL, is being removed. Returns true
 * once all of its routes are counted and those that stay want the same set. */
static bool count_vote(const struct fib *fib, struct object *group, struct path_set *set)
{
    if (group->votes.round != fib->vote_round) {
        group->votes.round = fib->vote_round;
        group->votes.count = 0;
        group->votes.set = NULL;
    }
    if (!group->votes.set)
        group->votes.set = set;
    group->votes.count += !set || set == group->votes.set;
    return group->votes.count == group->users && group->votes.set;
}

static void redefine_group(struct fib *fib, const struct fib_writer *writer, struct object *group)
{
    struct path_set *set = group->votes.set;
    struct problem refusal;

    if (set->object || group->has_foreign_user || !provide_hops(fib, writer, set) ||
        write_group(fib, writer, group, &set->hops, &refusal))
        return; /* The planner moves its routes one by one. */
    if (group->owner)
        set_bind(fib, group->owner, NULL);
    set_bind(fib, set, group);
}

/* After a restart, only a write tells which paths the kernel refuses. */
static struct path_set *wanted_set(struct fib *fib, const struct fib_writer *writer,
                                   const struct entry *entry)
{
    const struct client_route *best;

    do
        best = entry_best(fib, entry);
    while (best && !best->set->object && !provide_hops(fib, writer, best->set));
    return best ? best->set : NULL;
}

/* A set reuses a group that already has its paths, as after a restart. Otherwise, if all routes of
 * a group move to the same set, we redefine the group and leave the routes unwritten. */
void match_groups(struct fib *fib, const struct fib_writer *writer, struct entry *const *entries,
                  size_t count)
{
    struct buffer redefinable = {0};

    fib->vote_round++;
    for (size_t i = 0; i < count; i++) {
        struct object *object = entries[i]->installed;

        if (!object || object->content.kind == OBJECT_INLINE)
            continue;
        struct path_set *set = wanted_set(fib, writer, entries[i]);

        if (set && set->object)
            continue;
        if (set && can_take_as_it_is(set, object))
            set_bind(fib, set, object);
        else if (object->content.kind == OBJECT_GROUP && count_vote(fib, object, set))
            buffer_add(&redefinable, &object, sizeof(struct object *));
    }
    for (size_t i = 0; i < redefinable.size / sizeof(struct object *); i++)
        redefine_group(fib, writer, ((struct object **)redefinable.data)[i]);
    buffer_clear(&redefinable);
}

/* Removal */

bool remove_unused_object(struct fib *fib, const struct fib_writer *writer)
{
    struct object *object = objects_take_unused(&fib->objects);
    struct problem refusal;

    if (!object)
        return false;
    fib->writes += !writer->nexthop(writer->context, WRITE_DELETE,
                                    &(struct nexthop_object){.id = object->id}, &refusal);
    if (object->owner)
        set_bind(fib, object->owner, NULL);
    object_set_id(&fib->objects, object, 0);
    object_release(&fib->objects, object);
    return true;
}
