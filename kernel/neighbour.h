/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernel's ARP and neighbour-discovery entries. Functions return 0 or a negative errno. */
#ifndef KERNEL_NEIGHBOUR_H
#define KERNEL_NEIGHBOUR_H

#include "kernel/netlink.h"
#include "util/hwaddr.h"
#include "util/ipaddr.h"

enum neighbour_state {
    NEIGHBOUR_NONE,
    NEIGHBOUR_INCOMPLETE,
    NEIGHBOUR_REACHABLE,
    NEIGHBOUR_STALE,
    NEIGHBOUR_DELAY,
    NEIGHBOUR_PROBE,
    NEIGHBOUR_FAILED,
    NEIGHBOUR_NOARP,
    NEIGHBOUR_PERMANENT,
};

struct neighbour {
    int ifindex;
    enum neighbour_state state;
    struct ipaddr address; /* Of a bridge entry: the far end of its tunnel, if it has one. */
    struct hwaddr lladdr;
    bool is_of_bridge;       /* An entry of a forwarding database. */
    bool externally_learned; /* By a routing daemon, as with EVPN. */
    uint8_t protocol;        /* Who added it, or 0. */
};

typedef void neighbour_handler(const struct neighbour *neighbour, bool deleted, void *context);

/* Returns false for any other message, a malformed one, and a proxy entry. */
bool neighbour_decode(struct nlmsghdr *message, struct neighbour *neighbour);

/* Lists those of IPv4 and IPv6. An entry may be missed if another is deleted meanwhile, and the
 * kernel does not say so. The handler must not use `route`. */
int neighbour_dump(struct netlink *route, neighbour_handler *handler, void *context);

/* Gives -EEXIST if there is an entry, and -ENOBUFS if the kernel's table is full. */
int neighbour_add(struct netlink *route, const struct neighbour *neighbour);
int neighbour_replace(struct netlink *route, const struct neighbour *neighbour);
int neighbour_delete(struct netlink *route, const struct neighbour *neighbour);

/* Has the kernel ask for the neighbour's link address, as it would for a packet. */
int neighbour_resolve(struct netlink *route, int ifindex, const struct ipaddr *address);

#endif
