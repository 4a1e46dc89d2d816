/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Makes the device of a saved LAG before its teamd runs. teamd then restores the members as on any
 * device made anew, and writes only what is still missing. Functions return a negative errno on
 * failure, and never log. */
#ifndef RUNNERS_LACP_BOOT_REBUILD_H
#define RUNNERS_LACP_BOOT_REBUILD_H

#include "kernel/netdev.h"
#include "kernel/teamdrv.h"
#include "runners/lacp/boot/roster.h"

/* Makes it without members, and returns its ifindex. The LAG must be from a checkpoint. An `mtu` of
 * 0 is the kernel's default. Gives -EEXIST if the name is taken. */
int rebuild_device(struct netlink *route, struct teamdrv *driver, const struct roster_lag *lag,
                   uint32_t mtu);

/* Enslaves a port, whether it is up or down, and sets it up as teamd would. */
int rebuild_member(struct netlink *route, struct teamdrv *driver, const struct roster_lag *lag,
                   int team, int port);

#endif
