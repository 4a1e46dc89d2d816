/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/objects.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

static int compare_content(const void *a, const void *b)
{
    const struct object_content *first = a;
    const struct object_content *second = b;
    const size_t left[] = {first->kind, first->type, first->version, first->count};
    const size_t right[] = {second->kind, second->type, second->version, second->count};
    int order = memcmp(left, right, sizeof left);

    if (order || !first->count)
        return order;
    return memcmp(first->paths, second->paths, first->count * sizeof *first->paths);
}

static int compare_id(const void *a, const void *b)
{
    uint32_t first = ((const struct object *)a)->id;
    uint32_t second = ((const struct object *)b)->id;

    return (first > second) - (first < second);
}

void objects_init(struct objects *objects)
{
    objects->by_content.compare = compare_content;
    objects->by_id.compare = compare_id;
    objects->last_id = FIRST_NEXTHOP_ID;
    TAILQ_INIT(&objects->unused);
}

static void destroy(struct object *object)
{
    LIST_REMOVE(object, in_all);
    free(object->members.items);
    free(object->refusal);
    free(object);
}

void objects_clear(struct objects *objects)
{
    tree_clear(&objects->by_content, NULL);
    tree_clear(&objects->by_id, NULL);
    for (struct object *object = LIST_FIRST(&objects->all), *next; object; object = next) {
        next = LIST_NEXT(object, in_all);
        destroy(object);
    }
}

struct object *object_new(struct objects *objects, const struct object_content *content)
{
    size_t size = content->count * sizeof *content->paths;
    struct object *object = xcalloc(1, sizeof *object + size);

    object->content = *content;
    object->content.paths = (struct nexthop *)(object + 1);
    if (size)
        memcpy(object->content.paths, content->paths, size);
    LIST_INSERT_HEAD(&objects->all, object, in_all);
    return object_retain(object);
}

struct object *object_find(const struct objects *objects, const struct object_content *content)
{
    return tree_find(&objects->by_content, content);
}

struct object *object_intern(struct objects *objects, const struct object_content *content)
{
    struct object *object = object_find(objects, content);

    if (object)
        return object_retain(object);
    object = object_new(objects, content);
    object->is_indexed = true;
    tree_add(&objects->by_content, object);
    return object;
}

struct object *object_retain(struct object *object)
{
    object->references++;
    return object;
}

/* Only the planner removes an object from the kernel, because a new route may still use it. */
void object_check_use(struct objects *objects, struct object *object)
{
    if (object->users || object->is_unused)
        return;
    if (object->id) {
        object->is_unused = true;
        TAILQ_INSERT_TAIL(&objects->unused, object, in_unused);
    } else if (!object->references) {
        if (object->is_indexed)
            tree_remove(&objects->by_content, object);
        destroy(object);
    }
}

void object_release(struct objects *objects, struct object *object)
{
    if (object && !--object->references && !object->id)
        object_check_use(objects, object);
}

void object_drop_user(struct objects *objects, struct object *object)
{
    object->users--;
    object_check_use(objects, object);
}

void objects_visit(struct objects *objects, void (*visit)(void *arg, struct object *object),
                   void *arg)
{
    struct object *object = LIST_FIRST(&objects->all);

    if (object)
        object_retain(object);
    while (object) {
        visit(arg, object);

        struct object *next = LIST_NEXT(object, in_all);
        if (next)
            object_retain(next);
        object_release(objects, object);
        object = next;
    }
}

struct object *object_by_id(const struct objects *objects, uint32_t id)
{
    struct object *likely = objects->by_low_bits[id % ID_SLOTS];
    struct object like;

    if (likely && likely->id == id)
        return likely;
    like.id = id;
    return tree_find(&objects->by_id, &like);
}

bool object_has_content(const struct object *object, const struct object_content *content)
{
    return compare_content(&object->content, content) == 0;
}

void object_set_id(struct objects *objects, struct object *object, uint32_t id)
{
    if (object->id) {
        tree_remove(&objects->by_id, object);
        objects->by_low_bits[object->id % ID_SLOTS] = NULL;
        objects->in_kernel--;
    }
    object->id = id;
    object->is_altered = object->has_foreign_user = false;
    if (id) {
        tree_add(&objects->by_id, object);
        objects->by_low_bits[id % ID_SLOTS] = object;
        objects->in_kernel++;
        objects->last_id = MAX(objects->last_id, id);
    } else {
        group_set_members(objects, object, &(struct members){0});
    }
    object_check_use(objects, object);
}

uint32_t objects_next_id(struct objects *objects)
{
    do
        objects->last_id = objects->last_id == UINT32_MAX ? FIRST_NEXTHOP_ID : objects->last_id + 1;
    while (object_by_id(objects, objects->last_id));
    return objects->last_id;
}

struct object *objects_take_unused(struct objects *objects)
{
    struct object *object;

    while ((object = TAILQ_FIRST(&objects->unused))) {
        TAILQ_REMOVE(&objects->unused, object, in_unused);
        object->is_unused = false;
        if (object->id && !object->users && !object->has_foreign_user)
            return object_retain(object);
        if (!object->id)
            object_check_use(objects, object);
    }
    return NULL;
}

/* Groups */

void group_set_members(struct objects *objects, struct object *group, const struct members *members)
{
    struct members old = group->members;
    size_t size = members->count * sizeof *members->items;

    group->members = (struct members){size ? xmemdup(members->items, size) : NULL, members->count};
    for (size_t i = 0; i < members->count; i++)
        members->items[i].hop->users++;
    for (size_t i = 0; i < old.count; i++)
        object_drop_user(objects, old.items[i].hop);
    free(old.items);
}

/* The order of a group's members decides which path each flow takes. It follows from their content
 * alone, so the same routes spread traffic in the same way on every boot. */
static int compare_members(const void *a, const void *b)
{
    return compare_content(((const struct member *)a)->hop, ((const struct member *)b)->hop);
}

size_t members_normalise(struct member *items, size_t count)
{
    size_t kept = 0;

    if (count)
        qsort(items, count, sizeof *items, compare_members);
    for (size_t i = 0; i < count; i++) {
        const struct member member = items[i];

        if (kept && items[kept - 1].hop == member.hop) {
            items[kept - 1].weight = MIN(items[kept - 1].weight + member.weight, FIB_MAX_WEIGHT);
        } else {
            items[i] = items[kept];
            items[kept++] = member;
        }
    }
    return kept;
}

bool members_equal(const struct members *a, const struct members *b)
{
    return a->count == b->count &&
           (!a->count || memcmp(a->items, b->items, a->count * sizeof *a->items) == 0);
}

static int compare_nexthops(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct nexthop));
}

size_t nexthops_normalise(struct nexthop *paths, size_t count)
{
    size_t kept = 0;

    qsort(paths, count, sizeof *paths, compare_nexthops);
    for (size_t i = 0; i < count; i++)
        if (!kept || compare_nexthops(&paths[kept - 1], &paths[i]) != 0)
            paths[kept++] = paths[i];
    return kept;
}
