/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The IP addresses of devices. Functions return 0 or a negative errno. */
#ifndef KERNEL_IFADDR_H
#define KERNEL_IFADDR_H

#include "kernel/netlink.h"
#include "util/ipaddr.h"

struct ifaddr_entry {
    int ifindex;
    struct ipprefix prefix; /* The address, and the length of its subnet. */
    bool tentative;         /* Duplicate address detection has not passed it. */
    uint8_t protocol;       /* Who added it. Always 0 before Linux 5.18. */
};

typedef void ifaddr_handler(const struct ifaddr_entry *address, bool deleted, void *context);

/* Returns false for any other message. */
bool ifaddr_decode(struct nlmsghdr *message, struct ifaddr_entry *address);

/* The handler must not use `route`. -EAGAIN means that the list changed, and may be incomplete. */
int ifaddr_dump(struct netlink *route, ifaddr_handler *handler, void *context);

int ifaddr_add(struct netlink *route, const struct ifaddr_entry *address);
int ifaddr_delete(struct netlink *route, const struct ifaddr_entry *address);

/* Sets promote_secondaries. Without it, deleting the first IPv4 address of a subnet deletes all. */
int ifaddr_promote_secondaries(struct netlink *route, int ifindex);

#endif
