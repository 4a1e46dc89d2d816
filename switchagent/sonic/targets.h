/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A target is what the routes with equal entries have in common. A million routes share a few
 * hundred, so groups, neighbours and links are looked up for the targets alone. */
#ifndef SWITCHAGENT_SONIC_TARGETS_H
#define SWITCHAGENT_SONIC_TARGETS_H

#include <sys/queue.h>

#include "fib/fib.h"
#include "switchagent/sonic/neighbours.h"
#include "util/tree.h"
#include "util/words.h"

enum verdict {
    VERDICT_KEEP,    /* It waits or is bad, so whatever the chip has for its routes stays. */
    VERDICT_INSTALL, /* With the paths that can be used. */
    VERDICT_OMIT,    /* Its routes are for the host. */
};

struct target_identity {
    enum fib_family family;
    bool is_link_scoped;
    char vrf[IFNAME_SIZE];
    struct fields entry;
};

TAILQ_HEAD(route_queue, sonic_route);

struct target {
    struct target_identity identity; /* First, so that a pointer to it is one to the target. */
    enum verdict verdict;
    struct path_set *set;
    char *waiting_for; /* What some or all of its paths wait for, or NULL. */
    bool is_bad;

    /* For its owner. */
    size_t route_count;
    struct route_queue applied;
    struct route_queue unapplied;
    bool is_outdated;
    bool is_queued;
    TAILQ_ENTRY(target) in_queue;

    /* Private. */
    struct buffer neighbours;
    struct words groups;
    struct tree kept_sets;
    struct buffer kept_neighbours;
    LIST_ENTRY(target) in_all;
};

/* Set the first three, and call targets_init(). */
struct targets {
    struct fib *fib;
    struct neighbours *neighbours;
    const struct link_view *chip;

    LIST_HEAD(, target) all;
    struct tree by_identity;
    struct strmap groups;         /* As in sonicdb/entries.h. */
    struct strmap deleted_groups; /* Deleted groups that routes still use. */
};

void targets_init(struct targets *targets);
void targets_clear(struct targets *targets); /* All must have been removed. */

/* A new target starts with `is_outdated` set. */
struct target *targets_intern(struct targets *targets, const struct target_identity *identity);
void targets_remove(struct targets *targets, struct target *target);

/* Works out its verdict, and returns whether that or its set has changed. If it is bad, `problem`
 * says why. */
bool target_evaluate(struct targets *targets, struct target *target, struct problem *problem);

/* With VERDICT_KEEP: one of its routes stays on these paths, and so needs their neighbours. */
void target_keep_paths(const struct targets *targets, struct target *target, struct path_set *set);

bool target_uses_groups(const struct target *target);

/* Returns whether that changed an entry. A NULL entry deletes the group, once nothing uses it. */
bool targets_set_group(struct targets *targets, const char *key, const struct fields *entry);
void targets_delete_all_groups(struct targets *targets);
void targets_prune_groups(struct targets *targets);

#endif
