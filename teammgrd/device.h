/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The settings of a LAG that bypass teamd: those of its device, and its fields of LAG_TABLE. */
#ifndef TEAMMGRD_DEVICE_H
#define TEAMMGRD_DEVICE_H

#include "teammgrd/portchannel.h"

/* Writes the address, MTU and admin state, if they are unapplied and differ from those of `dev`.
 * Also marks the device as ours. */
void device_apply(struct portchannel *lag, const struct netdev *dev);

/* Queues tpid, learn_mode and system_mac, if they are unpublished, or unconfirmed and missing.
 * teamsyncd publishes the MTU. */
void device_publish(struct portchannel *lag);

#endif
