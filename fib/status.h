/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Why a route is or is not installed. */
#ifndef FIB_STATUS_H
#define FIB_STATUS_H

#include "fib/fib.h"
#include "util/strmap.h"

enum route_state {
    ROUTE_INSTALLED,
    ROUTE_PENDING, /* The planner has yet to write it. */
    ROUTE_STANDBY, /* A preferred client has a usable route. */
    ROUTE_WAITING, /* For a link, an address or a VRF. */
    ROUTE_REFUSED, /* By the kernel. */
};

struct route_status {
    struct fib_key key;
    const struct fib_client *client;
    struct path_set *set;
    enum route_state state;
    bool has_refusal;      /* The kernel refused the route or, if it is installed, a path. */
    struct problem reason; /* Empty if it is installed with all its paths. */
};

/* "installed", "pending", "standby", "waiting" or "refused". */
const char *route_state_name(enum route_state state);

/* Returns false if the client has no such route. */
bool fib_status(struct fib *fib, const struct fib_client *client, const struct fib_key *key,
                struct route_status *status);

/* A place in the table, which may change freely between two steps. All zeros is the start. */
struct fib_cursor {
    struct strmap_cursor vrf;
    struct strmap_cursor entry;
};

/* Gives the next key that has or had a route: by VRF, then family, address and length. */
bool fib_next_key(const struct fib *fib, struct fib_cursor *cursor, struct fib_key *key);

/* Borrows the paths that the client has for the key at the cursor, or returns NULL. It is faster
 * than fib_get(), but the table must not have changed since fib_next_key(). */
struct path_set *fib_get_at(const struct fib_cursor *cursor, const struct fib_client *client);

struct fib_counters {
    size_t routes;    /* Of all clients. */
    size_t installed; /* Our routes in the kernel. */
    size_t nexthops;  /* Our next-hop objects in the kernel, groups included. */
    size_t pending;   /* Keys that the planner has yet to deal with. */
    uint64_t writes;  /* That the kernel accepted, since fib_new(). */
};

struct fib_counters fib_counters(const struct fib *fib);

#endif
