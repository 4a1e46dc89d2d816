/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Remembers the addresses that links have before they become ports.
 *
 * An empty team takes the address of the first port to join it. But in some modes the driver has
 * overwritten that address, and will not tell it, by the time we hear that someone else enslaved
 * the port. This wakes for every link on the machine, so it runs only while such a team is empty.
 */
#ifndef TEAMD_PORT_ADDRESSES_H
#define TEAMD_PORT_ADDRESSES_H

#include "teamd/daemon.h"

/* Starts or ends the remembering, unless that is so already. */
void port_addresses_follow(struct daemon *daemon, bool follow);

/* Returns the address that the link had before it joined, or else its present one. */
struct hwaddr port_addresses_original(struct daemon *daemon, const struct netdev *dev);

#endif
