/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/sets.h"

#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "util/alloc.h"

static int compare_paths(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct path));
}

static int compare_lists(const struct path_list *a, const struct path_list *b)
{
    const size_t left[] = {a->type, a->family, a->count};
    const size_t right[] = {b->type, b->family, b->count};
    int order = memcmp(left, right, sizeof left);

    if (!order)
        order = strcmp(a->vrf, b->vrf);
    return order ? order : memcmp(a->paths, b->paths, a->count * sizeof *a->paths);
}

static int compare_sets(const void *a, const void *b)
{
    const struct path_set *first = a;
    const struct path_set *second = b;

    if (first->is_adopted != second->is_adopted)
        return first->is_adopted - second->is_adopted;
    if (first->origin != second->origin)
        return first->origin < second->origin ? -1 : 1;
    return compare_lists(&first->list, &second->list);
}

void sets_init(struct sets *sets)
{
    *sets = (struct sets){.by_content.compare = compare_sets};
}

bool sets_have_same_paths(const struct path_set *a, const struct path_set *b)
{
    return compare_lists(&a->list, &b->list) == 0;
}

/* Interning */

static struct path_set *new_set(enum route_type type, enum fib_family family, size_t count)
{
    struct path_set *set = xcalloc(1, sizeof *set + count * sizeof(struct path));

    set->list = (struct path_list){
        .type = type, .family = family, .count = count, .paths = (struct path *)(set + 1)};
    return set;
}

/* Takes a set from new_set(), and returns a reference to it or to its equal. */
static struct path_set *intern(struct fib *fib, struct path_set *set)
{
    qsort(set->list.paths, set->list.count, sizeof *set->list.paths, compare_paths);

    struct path_set *known = tree_find(&fib->sets.by_content, set);
    if (known) {
        free(set);
        return path_set_retain(known);
    }
    tree_add(&fib->sets.by_content, set);
    LIST_INSERT_HEAD(&fib->sets.all, set, in_all);
    return path_set_retain(set);
}

struct path_set *path_set_intern(struct fib *fib, const struct path_list *list)
{
    struct path_set *set = new_set(list->type, list->family, list->count);

    for (size_t i = 0; i < list->count; i++) {
        const struct path *given = &list->paths[i];
        struct path *path = &set->list.paths[i];

        copy_text(path->link, sizeof path->link, given->link);
        path->gateway = given->gateway;
        path->onlink = given->onlink;
        path->weight = given->weight;
        path->label_count = given->label_count;
        memcpy(path->labels, given->labels, given->label_count * sizeof *given->labels);
        if (!*path->link)
            copy_text(set->list.vrf, sizeof set->list.vrf, list->vrf);
    }
    return intern(fib, set);
}

struct path_set *path_set_retain(struct path_set *set)
{
    if (set)
        set->references++;
    return set;
}

static void release_hops(struct fib *fib, const struct members *hops)
{
    for (size_t i = 0; i < hops->count; i++)
        object_release(&fib->objects, hops->items[i].hop);
    free(hops->items);
}

void path_set_release(struct fib *fib, struct path_set *set)
{
    if (!set || --set->references)
        return;
    tree_remove(&fib->sets.by_content, set);
    LIST_REMOVE(set, in_all);
    set_bind(fib, set, NULL);
    release_hops(fib, &set->hops);
    free(set->refusal);
    free(set);
}

const struct path_list *path_set_list(const struct path_set *set)
{
    return &set->list;
}

void set_bind(struct fib *fib, struct path_set *set, struct object *object)
{
    struct object *old = set->object;

    if (set_owns_group(set))
        old->owner = NULL;
    set->object = object ? object_retain(object) : NULL;
    if (object && object->content.kind == OBJECT_GROUP)
        object->owner = set;
    object_release(&fib->objects, old);
}

/* From the kernel's objects to a set */

static bool describe_path(const struct fib *fib, const struct nexthop *hop, size_t weight,
                          struct path *path)
{
    const struct netdev *dev = link_table_by_index(fib->links.devices, hop->ifindex);

    if (!dev || hop->has_other_encapsulation)
        return false;
    copy_text(path->link, sizeof path->link, dev->name);
    path->gateway = hop->gateway;
    path->onlink = hop->onlink;
    path->weight = (uint16_t)weight;
    path->label_count = hop->label_count;
    memcpy(path->labels, hop->labels, hop->label_count * sizeof *hop->labels);
    return true;
}

struct path_set *set_describe(struct fib *fib, struct object *object, enum fib_family family)
{
    const struct object_content *content = &object->content;
    const struct member *members = object->members.items;
    bool is_group = content->kind == OBJECT_GROUP;
    struct path_set *set =
        new_set(content->type, family, is_group ? object->members.count : content->count);
    bool is_valid = true;
    struct problem problem;

    for (size_t i = 0; i < set->list.count && is_valid; i++)
        is_valid = describe_path(fib, is_group ? members[i].hop->content.paths : &content->paths[i],
                                 is_group ? members[i].weight : 1, &set->list.paths[i]);
    if (!is_valid || path_list_check(&set->list, &problem)) {
        free(set);
        return NULL;
    }
    set->is_adopted = true;
    set->origin = object->id;
    return intern(fib, set);
}

/* From a set to the kernel's objects */

static struct nexthop nexthop_of(const struct path *path, int ifindex)
{
    struct nexthop hop = {.gateway = path->gateway,
                          .onlink = path->onlink,
                          .label_count = (uint8_t)path->label_count,
                          .ifindex = ifindex,
                          .weight = 1};

    memcpy(hop.labels, path->labels, sizeof hop.labels);
    return hop;
}

static struct object_content hop_content(const struct path_set *set, struct nexthop *path)
{
    enum ip_version of_routes = set->list.family == FIB_IPV6 ? IP_V6 : IP_V4;

    return (struct object_content){.kind = OBJECT_HOP,
                                   .version =
                                       path->gateway.version ? path->gateway.version : of_routes,
                                   .count = 1,
                                   .paths = path};
}

struct object *set_find_hop(const struct fib *fib, const struct path_set *set,
                            const struct path *path, int ifindex)
{
    struct nexthop hop = nexthop_of(path, ifindex);
    const struct object_content content = hop_content(set, &hop);

    return object_find(&fib->objects, &content);
}

static void resolve_hops(struct fib *fib, struct path_set *set)
{
    const struct members old = set->hops;
    struct member *items = xcalloc(set->list.count, sizeof *items);
    size_t count = 0;

    set->has_refused_path = false;
    for (size_t i = 0; i < set->list.count; i++) {
        const struct path *path = &set->list.paths[i];
        const struct netdev *dev = links_find(&fib->links, set->list.vrf, path);

        if (!dev || !dev->lower_up)
            continue;
        struct nexthop wanted = nexthop_of(path, dev->ifindex);
        const struct object_content content = hop_content(set, &wanted);
        struct object *hop = object_intern(&fib->objects, &content);

        set->has_refused_path |= hop->refusal != NULL;
        if (hop->refusal)
            object_release(&fib->objects, hop);
        else
            items[count++] = (struct member){hop, path->weight};
    }
    set->hops = (struct members){items, members_normalise(items, count)};
    for (size_t i = set->hops.count; i < count; i++)
        object_release(&fib->objects, items[i].hop);
    /* A lone path needs no weight. An adopted set keeps its weight, because it may describe a group
     * that has one member left. */
    if (set->list.count == 1 && count && !set->is_adopted)
        items->weight = 1;
    set->has_usable_path = count;
    if (set->object && set->object->content.kind == OBJECT_HOP &&
        (!count || set->object != items->hop))
        set_bind(fib, set, NULL);
    release_hops(fib, &old);
}

/* A label route keeps its paths on links that are down. The kernel skips those by itself, which
 * saves a write for each label. */
static void resolve_inline(struct fib *fib, struct path_set *set)
{
    struct object_content content = {.kind = OBJECT_INLINE,
                                     .type = set->list.type,
                                     .paths = xcalloc(set->list.count + 1, sizeof *content.paths)};

    set->has_usable_path = set->list.type != ROUTE_UNICAST;
    for (size_t i = 0; i < set->list.count; i++) {
        const struct netdev *dev = links_find(&fib->links, set->list.vrf, &set->list.paths[i]);

        if (dev) {
            content.paths[content.count++] = nexthop_of(&set->list.paths[i], dev->ifindex);
            set->has_usable_path |= dev->lower_up;
        }
    }
    content.count = nexthops_normalise(content.paths, content.count);

    struct object *object = object_intern(&fib->objects, &content);
    set_bind(fib, set, object);
    object_release(&fib->objects, object);
    free(content.paths);
}

bool set_resolve(struct fib *fib, struct path_set *set)
{
    const struct object *object = set->object;
    bool had_usable_path = set->has_usable_path;

    if (set->list.type == ROUTE_UNICAST && set->list.family != FIB_MPLS)
        resolve_hops(fib, set);
    else
        resolve_inline(fib, set);
    set->is_resolved = true;
    return set->object != object || set->has_usable_path != had_usable_path;
}
