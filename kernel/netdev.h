/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Network devices, through rtnetlink. `route` is a socket from netlink_open(NETLINK_ROUTE).
 * Functions return 0 or a negative errno; a device that does not exist gives -ENODEV. */
#ifndef KERNEL_NETDEV_H
#define KERNEL_NETDEV_H

#include <stdbool.h>
#include <stdint.h>

#include "kernel/netlink.h"
#include "util/hwaddr.h"
#include "util/text.h"

struct netdev {
    int ifindex;
    int master; /* The ifindex of its master, or 0. */
    char name[IFNAME_SIZE];
    char alias[IFNAME_SIZE]; /* As much of it as fits. */
    struct hwaddr addr;
    uint32_t mtu;
    uint32_t carrier_changes;
    uint32_t vrf_table; /* 0 unless it is a VRF. */
    uint32_t vni;       /* 0 unless it is a VXLAN device for one VNI. */
    bool is_team;
    bool is_ethernet;
    bool admin_up; /* IFF_UP */
    bool lower_up; /* IFF_LOWER_UP: admin up, with carrier. */
    bool carrier;  /* Also meaningful while admin down. */
};

typedef void netdev_handler(const struct netdev *dev, bool deleted, void *context);

/* Returns false for a message that describes no device. */
bool netdev_decode(struct nlmsghdr *message, struct netdev *dev);

int netdev_get(struct netlink *route, int ifindex, struct netdev *dev);
int netdev_get_by_name(struct netlink *route, const char *name, struct netdev *dev);

/* Lists every device, or only the teams. The handler must not use `route`. -EAGAIN means that the
 * list changed meanwhile and may be incomplete. */
int netdev_dump(struct netlink *route, bool only_teams, netdev_handler *handler, void *context);

/* Gives -EEXIST if the name is taken. */
int netdev_create_team(struct netlink *route, const char *name, const struct mac *address);
int netdev_delete(struct netlink *route, int ifindex);

/* A `master` of 0 releases the device from whatever master it has. */
int netdev_set_master(struct netlink *route, int ifindex, int master);

/* Takes a device down and gives it a master in one request. The kernel holds its lock throughout,
 * so nobody can bring the device up in between. It is up afterwards. */
int netdev_enslave(struct netlink *route, int ifindex, int master);

int netdev_set_admin(struct netlink *route, int ifindex, bool up);
int netdev_set_alias(struct netlink *route, int ifindex, const char *alias);
int netdev_set_carrier(struct netlink *route, int ifindex, bool on);
int netdev_set_mtu(struct netlink *route, int ifindex, uint32_t mtu);
int netdev_stop_link_local_address(struct netlink *route, int ifindex); /* While it is down. */
int netdev_set_addr(struct netlink *route, int ifindex, const struct hwaddr *addr);

/* Opens a monitor for one team device and its members, or for all devices if `team` is 0. */
int netdev_monitor_open(int team, int buffer_size, struct netlink **monitor);

/* As netlink_drain(). The handler may make requests. */
int netdev_monitor_drain(struct netlink *monitor, netdev_handler *handler, void *context);

#endif
