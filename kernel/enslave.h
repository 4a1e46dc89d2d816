#ifndef KERNEL_ENSLAVE_H
#define KERNEL_ENSLAVE_H

#include "kernel/netlink.h"

/* Takes a device down and gives it a master in one request. The kernel holds its lock throughout,
 * so nobody can bring the device up in between. Returns 0 or a negative errno. */
int netdev_enslave(struct netlink *route, int ifindex, int master);

#endif
