/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which frames go from a front port to its host interface, and back. */
#ifndef SWITCHAGENT_CHIP_TRAPS_H
#define SWITCHAGENT_CHIP_TRAPS_H

#include "kernel/tc.h"
#include "util/buffer.h"
#include "util/ipaddr.h"

/* Each of these two appends struct tc_filters. */

/* Traps LACP, the retry-count frame, LLDP, and packets for link-local or these addresses. Copies
 * ARP, neighbour discovery and multicast, so the chip still answers while the host is gone. */
void traps_to_host(const struct ipaddr *own, size_t count, int target, struct buffer *filters);

void traps_from_host(int port, struct buffer *filters);

/* Makes our filters on the device those in `wanted`, and adds the writes to `*writes`. Returns 0 or
 * a negative errno. */
int traps_apply(struct netlink *route, int ifindex, const struct buffer *wanted, uint64_t *writes);

#endif
