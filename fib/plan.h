/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The planner: it makes the kernel's view the wanted one, in an order that breaks no working path.
 * Next hops come before their groups and routes; new and changed routes before removals; and unused
 * next hops go last. */
#ifndef FIB_PLAN_H
#define FIB_PLAN_H

#include "fib/fib.h"
#include "kernel/route_write.h"

/* Both have carried the writes out when they return. */
struct fib_writer {
    int (*nexthop)(void *context, enum write_kind kind, const struct nexthop_object *object,
                   struct problem *refusal);
    void (*routes)(void *context, struct route_write *writes, size_t count);
    void *context;
};

/* Whether fib_plan() would do anything now. */
bool fib_has_work(const struct fib *fib);

/* Whether the kernel has all that it should, and would take. */
bool fib_is_settled(const struct fib *fib);

/* Deals with about `budget` routes, at most. */
void fib_plan(struct fib *fib, const struct fib_writer *writer, size_t budget);

/* Has the planner try again what the kernel refused. */
void fib_retry(struct fib *fib);
bool fib_has_refusals(const struct fib *fib);

#endif
