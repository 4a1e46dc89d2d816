/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets of paths, and which of their paths can be used now. Private to fib/. */
#ifndef FIB_SETS_H
#define FIB_SETS_H

#include "fib/objects.h"

struct path_set {
    struct path_list list;
    bool is_adopted; /* It describes what the kernel had, and no client has said it. */
    uint32_t origin; /* Then the id of that object, so that equal groups stay apart. */
    size_t references;

    /* What follows from the links. It is worked out on first use, and again by each review. */
    bool is_resolved;
    bool has_usable_path;
    bool has_refused_path;
    struct members hops; /* The usable paths of an IP route. Each holds a reference. */

    struct object *object; /* What its routes point to; NULL until one needs it. A reference. */
    bool has_failed;       /* The last write of its group did. */
    char *refusal;         /* Why, if a dump did not explain it. */

    uint64_t journal; /* The last block that defined it, and its number there. */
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

/* Makes `object`, which may be NULL, what its routes point to. A group becomes its own. */
void set_bind(struct fib *fib, struct path_set *set, struct object *object);

static inline bool set_owns_group(const struct path_set *set)
{
    return set->object && set->object->owner == set;
}

static inline bool set_has_refusal(const struct path_set *set)
{
    return set->refusal || set->has_refused_path;
}

/* A group that the kernel would not change still forwards as it did. */
static inline bool set_is_usable(struct fib *fib, struct path_set *set)
{
    if (!set->is_resolved)
        set_resolve(fib, set);
    return set->has_usable_path && (!set->refusal || (set_owns_group(set) && set->object->id));
}

#endif
