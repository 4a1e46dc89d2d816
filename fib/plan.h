/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The planner brings the kernel in line with the clients' routes, in an order that breaks no
 * working path. It writes next hops before their groups and routes, new and changed routes before
 * removals, and removes unused next hops last. */
#ifndef FIB_PLAN_H
#define FIB_PLAN_H

#include "fib/fib.h"
#include "kernel/route_write.h"

/* Both callbacks finish their writes before they return. */
struct fib_writer {
    int (*nexthop)(void *context, enum write_kind kind, const struct nexthop_object *object,
                   struct problem *refusal);
    void (*routes)(void *context, struct route_write *writes, size_t count);
    void *context;
};

/* Whether fib_plan() would do anything now. */
bool fib_has_work(const struct fib *fib);

/* Whether the planner has written everything, apart from what the kernel refused. */
bool fib_is_settled(const struct fib *fib);

/* Handles at most about `budget` routes. */
void fib_plan(struct fib *fib, const struct fib_writer *writer, size_t budget);

/* Has the planner try again what the kernel refused. */
void fib_retry(struct fib *fib);
bool fib_has_refusals(const struct fib *fib);

#endif
