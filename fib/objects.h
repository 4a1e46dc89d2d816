/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a route in the kernel points to. Private to fib/. */
#ifndef FIB_OBJECTS_H
#define FIB_OBJECTS_H

#include <sys/queue.h>

#include "fib/fib.h"
#include "util/tree.h"

enum {
    /* Far above the ids that the kernel and routing daemons hand out. */
    FIRST_NEXTHOP_ID = 1000000000,
    ID_SLOTS = 1 << 14,
};

enum object_kind {
    OBJECT_HOP,    /* A next-hop object with one path. Equal ones are shared. */
    OBJECT_GROUP,  /* Of hops. It belongs to one set, and changes with that set's usable paths. */
    OBJECT_INLINE, /* What is written into the route itself: a discard, or a label's paths. */
};

/* The key by which we look up hops and inline objects. */
struct object_content {
    enum object_kind kind;
    enum route_type type;
    enum ip_version version; /* Of a hop. */
    size_t count;
    struct nexthop *paths;
};

struct member {
    struct object *hop;
    size_t weight;
};

/* Sorted, so that equal lists are equal bytes. */
struct members {
    struct member *items;
    size_t count;
};

struct object {
    struct object_content content; /* First, so that a pointer to it is one to the object. */
    uint32_t id;                   /* 0 unless the kernel has it. */
    size_t users;                  /* Routes and groups in the kernel. */
    size_t references;             /* Others that keep it in memory. */
    bool is_indexed;               /* By content. A second hop with the same path is not. */
    bool is_seen;                  /* By the dump that is under way. */
    bool is_altered;               /* Someone else has redefined this hop. */
    bool has_foreign_user;         /* Another program uses it, so it must stay. */
    bool is_unused;                /* It is in `unused`. */
    char *refusal;                 /* Why the kernel refused this hop. Holds a reference. */
    struct path_set *adopted;      /* During a dump: the set that describes it. A reference. */

    /* Of a group. */
    struct members members; /* As the kernel has them. */
    struct path_set *owner;
    struct {
        unsigned round;
        size_t count;
        struct path_set *set;
    } votes; /* See match_groups(). */

    LIST_ENTRY(object) in_all;
    TAILQ_ENTRY(object) in_unused;
};

struct objects {
    LIST_HEAD(, object) all;
    TAILQ_HEAD(, object) unused; /* In the kernel, and perhaps without a user. */
    struct tree by_content;
    struct tree by_id;
    struct object *by_low_bits[ID_SLOTS]; /* A cache of `by_id`, for dumps of many routes. */
    size_t in_kernel;
    uint32_t last_id;
};

/* `objects` must be all zeros. */
void objects_init(struct objects *objects);

/* Nothing outside may refer to any of them. */
void objects_clear(struct objects *objects);

/* These three return a reference. */
struct object *object_intern(struct objects *objects, const struct object_content *content);
struct object *object_new(struct objects *objects, const struct object_content *content);
struct object *object_retain(struct object *object);

void object_release(struct objects *objects, struct object *object); /* Takes NULL. */
void object_drop_user(struct objects *objects, struct object *object);

/* If the object has no user, queues it for removal from the kernel. If the kernel does not have it
 * and nothing refers to it, frees it. */
void object_check_use(struct objects *objects, struct object *object);

/* The visitor may release any object. */
void objects_visit(struct objects *objects, void (*visit)(void *arg, struct object *object),
                   void *arg);

/* Return NULL if there is none. */
struct object *object_find(const struct objects *objects, const struct object_content *content);
struct object *object_by_id(const struct objects *objects, uint32_t id);

bool object_has_content(const struct object *object, const struct object_content *content);

/* Records that the kernel has it under `id` or, with 0, no longer has it. That may free it. */
void object_set_id(struct objects *objects, struct object *object, uint32_t id);

/* Returns an id that none of ours has. */
uint32_t objects_next_id(struct objects *objects);

/* Takes an object that is in the kernel and has no user, or returns NULL. Gives a reference. */
struct object *objects_take_unused(struct objects *objects);

/* Records a group's members in the kernel. */
void group_set_members(struct objects *objects, struct object *group,
                       const struct members *members);

/* Sorts the members, and merges those with the same hop by adding their weights. Returns the new
 * count, and leaves the duplicates after it for the caller to release. */
size_t members_normalise(struct member *items, size_t count);
bool members_equal(const struct members *a, const struct members *b);

/* Sorts a label route's paths, and drops duplicates. Returns the new count. */
size_t nexthops_normalise(struct nexthop *paths, size_t count);

#endif
