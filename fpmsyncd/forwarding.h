/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A forwarding is a route without its destination: its type, protocol and paths as zebra sent them,
 * and the APPL_DB entry for those. A million routes share a few hundred forwardings, so we store
 * each one, and turn it into fields, only once. */
#ifndef FPMSYNCD_FORWARDING_H
#define FPMSYNCD_FORWARDING_H

#include <sys/queue.h>

#include "fpmsyncd/objects.h"
#include "fpmsyncd/render.h"
#include "util/clock.h"
#include "util/tree.h"

/* How long routes keep their entries while what they refer to is missing. */
#define FORWARDING_TIMEOUT SECONDS(5)

enum forwarding_state {
    FORWARDING_READY,
    FORWARDING_NONE,      /* Its routes have no entry. */
    FORWARDING_WAITING,   /* For an object or a router MAC. Their entries stay as they are. */
    FORWARDING_GIVEN_UP,  /* The wait has timed out. They have no entry. */
    FORWARDING_SRV6,      /* An entry that another fpmsyncd made for them stays. */
    FORWARDING_TOO_LARGE, /* Their entries stay as they are. */
};

struct forwarding {
    LIST_ENTRY(forwarding) link;
    enum forwarding_state state;
    struct fields entry;
    msec_t waiting_since;
    size_t routes;
    unsigned revisit_pass; /* For rib.c. */

    /* What identifies it. */
    struct forwarding_key {
        uint32_t object;
        uint32_t path_count;
        uint8_t kind;    /* An enum entry_kind. */
        uint8_t version; /* An enum ip_version. */
        uint8_t type;    /* An enum route_type. */
        uint8_t protocol;
    } key;
    const struct nexthop *paths;
};

struct forwardings {
    const struct renderer *renderer;
    struct objects *objects;
    LIST_HEAD(, forwarding) all;
    struct tree tree;
    struct nexthop scratch[MAX_PATHS];
};

void forwardings_init(struct forwardings *forwardings, const struct renderer *renderer,
                      struct objects *objects);

/* Returns a reference. If `routes` is then 1, the forwarding is new and the caller must update
 * it. */
struct forwarding *forwarding_intern(struct forwardings *forwardings, enum entry_kind kind,
                                     const struct route *route);
void forwarding_release(struct forwardings *forwardings, struct forwarding *forwarding);

/* Works out its state and entry anew, and returns whether either changed. `old_route` is the
 * published entry of one of its routes, or NULL. */
bool forwarding_update(struct forwardings *forwardings, struct forwarding *forwarding,
                       const struct fields *old_route);

#endif
