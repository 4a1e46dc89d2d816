/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The team device itself: making or finding it, and its own settings. */
#ifndef TEAMD_DEVICE_H
#define TEAMD_DEVICE_H

#include "teamd/daemon.h"

/* Finds the first of team0, team1, ... that no link has. */
int device_pick_name(char name[IFNAME_SIZE], struct problem *problem);

/* Makes or adopts the device as the options say, and opens `lag.team`. Changes nothing in a device
 * that it adopts. `*created` is set even on failure. */
int device_open(struct daemon *daemon, bool *created, struct problem *problem);

/* Writes the address, unless that is NULL, then the mode and the options common to all runners.
 * Of those, only what differs from `applied` is written: the configuration that this device last
 * ran with, or NULL. So a value set with teamnl outlives a restart. */
int device_set_up(struct daemon *daemon, const struct hwaddr *address, const json_t *applied,
                  struct problem *problem);

void device_delete(struct daemon *daemon);

#endif
