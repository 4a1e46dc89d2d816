/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One path of a route, as a value. It has no padding and unused bytes are zero, so equal values are
 * equal bytes. */
#ifndef UTIL_NEXTHOP_H
#define UTIL_NEXTHOP_H

#include "util/hwaddr.h"
#include "util/ipaddr.h"

enum {
    MAX_PATHS = 1024,
    MAX_LABELS = 16,
    MAX_LABEL = 0xfffff,
};

struct nexthop {
    struct ipaddr gateway; /* IP_NONE for a link that needs none. */
    bool onlink;           /* The gateway need not be in a subnet of the link. */
    uint8_t label_count;
    bool has_other_encapsulation; /* Neither labels nor VXLAN: SRv6, say. */
    int32_t ifindex;
    uint16_t weight; /* From 1. */
    struct mac router_mac;
    uint32_t vni;
    uint32_t labels[MAX_LABELS]; /* The outermost first. */
};

_Static_assert(sizeof(struct nexthop) == 100, "struct nexthop must have no padding");

#endif
