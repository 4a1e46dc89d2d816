/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets of paths, and which of their paths can be used now. Private to fib/. */
#ifndef FIB_SETS_H
#define FIB_SETS_H

#include "fib/objects.h"

struct path_set {
    struct path_list list;
    bool is_adopted; /* We read it from the kernel, and no client has sent it. */
    uint32_t origin; /* If adopted: the object's id, so that equal groups stay apart. */
    size_t references;

    /* These depend on the links. We resolve them on first use, and again in each review. */
    bool is_resolved;
    bool has_usable_path;
    bool has_refused_path;
    struct members hops; /* The usable paths of an IP route. Each holds a reference. */

    struct object *object; /* What its routes point to; NULL until one needs it. A reference. */
    bool has_failed;       /* The last write of its group failed. */
    char *refusal;         /* The kernel's reason, if that write failed twice. */

    uint64_t journal; /* The last journal block that defined it, and its number there. */
    uint16_t number;
    LIST_ENTRY(path_set) in_all;
};

struct sets {
    LIST_HEAD(, path_set) all;
    struct tree by_content;
};

void sets_init(struct sets *sets);

/* Returns a reference to an adopted set with the object's paths, or NULL if no client could have
 * asked for those. */
struct path_set *set_describe(struct fib *fib, struct object *object, enum fib_family family);

bool sets_have_same_paths(const struct path_set *a, const struct path_set *b);

/* Returns whether its routes may now need another object, or none. */
bool set_resolve(struct fib *fib, struct path_set *set);

/* The hop for a path, if there is one. Borrowed. */
struct object *set_find_hop(const struct fib *fib, const struct path_set *set,
                            const struct path *path, int ifindex);

/* Makes the set's routes point to `object`, which may be NULL. The set becomes a group's owner. */
void set_bind(struct fib *fib, struct path_set *set, struct object *object);

static inline bool set_owns_group(const struct path_set *set)
{
    return set->object && set->object->owner == set;
}

static inline bool set_has_refusal(const struct path_set *set)
{
    return set->refusal || set->has_refused_path;
}

/* If the kernel refused to change a group, the group still forwards on its old paths. */
static inline bool set_is_usable(struct fib *fib, struct path_set *set)
{
    if (!set->is_resolved)
        set_resolve(fib, set);
    return set->has_usable_path && (!set->refusal || (set_owns_group(set) && set->object->id));
}

#endif
