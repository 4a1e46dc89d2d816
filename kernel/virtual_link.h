/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Creating devices that carry their owner's mark, an alias, from the first moment. */
#ifndef KERNEL_VIRTUAL_LINK_H
#define KERNEL_VIRTUAL_LINK_H

#include "kernel/netlink.h"
#include "util/hwaddr.h"

enum virtual_link_kind {
    LINK_DUMMY,
    LINK_TEAM,
    LINK_VETH,
    LINK_VRF,
};

struct virtual_link {
    enum virtual_link_kind kind;
    const char *name;
    const char *alias;
    struct mac address; /* If zero, the kernel picks one. Of a veth, it is the peer's. */
    uint32_t vrf_table;
    const char *peer_name;
    int peer_namespace; /* A descriptor. */
};

/* The device is down. The name must be free, or its holder gets the alias. Returns 0 or a negative
 * errno. */
int virtual_link_create(struct netlink *route, const struct virtual_link *link);

#endif
