/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How the engine learns what the kernel has. Its owner passes on all events but those of the
 * engine's own writes, and dumps what fib_wanted_dump() asks for. */
#ifndef FIB_OBSERVE_H
#define FIB_OBSERVE_H

#include "fib/fib.h"
#include "kernel/ifaddr.h"
#include "kernel/netdev.h"

enum fib_dump {
    FIB_DUMP_NOTHING,
    FIB_DUMP_NEXTHOPS, /* When a link fails, the kernel removes its next hops without an event. */
    FIB_DUMP_ALL,      /* Links, addresses, next hops and routes, in this order. */
};

/* The planner writes nothing while a dump is wanted or under way. */
enum fib_dump fib_wanted_dump(const struct fib *fib);
void fib_want_dump(struct fib *fib, enum fib_dump dump);

/* The engine treats what it does not observe between these two calls as deleted. If the dump
 * failed, pass `is_complete` false: the engine then deletes nothing, and requests the dump
 * again. */
void fib_dump_begin(struct fib *fib, enum fib_dump dump);
void fib_dump_end(struct fib *fib, bool is_complete);

/* For dumps and events alike. */
void fib_observe_link(struct fib *fib, const struct netdev *dev, bool deleted);
void fib_observe_address(struct fib *fib, const struct ifaddr_entry *address, bool deleted);
void fib_observe_nexthop(struct fib *fib, const struct nexthop_object *object, bool deleted);
void fib_observe_route(struct fib *fib, const struct route *route, bool deleted);

/* The name of the VRF with this table, "" for the main table, or NULL. */
const char *fib_vrf_of_table(const struct fib *fib, uint32_t table);

#endif
