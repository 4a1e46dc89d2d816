/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A small model of Linux's links, next-hop objects and routes, for the route engine to program.
 * Like the kernel, it removes next hops with their link and routes with their next hop, without an
 * event. A write that would break a working path fails the test. */
#ifndef TESTS_UNIT_MODEL_KERNEL_H
#define TESTS_UNIT_MODEL_KERNEL_H

#include "fib/observe.h"
#include "fib/plan.h"

enum {
    MODEL_PORTS = 4, /* eth1 to eth4, with those ifindexes. */
    MODEL_MAX_PATHS = 8,
    MODEL_ROOM = 1024,
    MODEL_VRF_TABLE = 7,    /* Of the VRF "red". */
    MODEL_REFUSED_HOST = 9, /* A gateway that ends in this number is refused. */
};

struct model_nexthop {
    struct nexthop_object object; /* A free slot has id 0. */
    struct group_member members[MODEL_MAX_PATHS];
};

struct model_route {
    struct route route; /* A free slot has protocol 0. */
    struct nexthop paths[MODEL_MAX_PATHS];
};

struct model_kernel {
    struct netdev links[MODEL_PORTS + 1];
    struct model_nexthop nexthops[MODEL_ROOM];
    struct model_route routes[MODEL_ROOM];
    size_t writes; /* Accepted ones. */
    size_t route_writes;

    /* Optional. Called before the engine deletes a route. */
    void (*on_deletion)(void *context, const struct route *route);
    void *context;
};

/* All links are up. Free it with free(). */
struct model_kernel *model_new(void);

/* One dump, or one step of the planner. Returns false if the engine has nothing to do. */
bool model_step(struct model_kernel *kernel, struct fib *fib, size_t budget);

/* Returns how many writes it took. */
size_t model_settle(struct model_kernel *kernel, struct fib *fib);

/* What others do. Each sends `fib` the events that Linux would, unless it is NULL. */
void model_set_carrier(struct model_kernel *kernel, struct fib *fib, int ifindex, bool is_up);
void model_delete_nexthop(struct model_kernel *kernel, struct fib *fib, uint32_t id);
void model_delete_route(struct model_kernel *kernel, struct fib *fib, struct model_route *route);
void model_add_route(struct model_kernel *kernel, struct fib *fib, const struct route *route);

/* By destination, table and metric. These return NULL if there is none. */
struct model_route *model_find_route(struct model_kernel *kernel, const struct route *like);
struct model_nexthop *model_find_nexthop(struct model_kernel *kernel, uint32_t id);

/* The paths that the route's packets take. Returns their number. */
size_t model_paths(struct model_kernel *kernel, const struct model_route *route,
                   struct nexthop paths[MODEL_MAX_PATHS]);

bool model_nexthop_is_used(const struct model_kernel *kernel, uint32_t id);

#endif
