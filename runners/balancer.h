/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arithmetic of the basic balancer: which port should carry which hash. It makes no request. */
#ifndef RUNNERS_BALANCER_H
#define RUNNERS_BALANCER_H

#include <stddef.h>
#include <stdint.h>

#include "kernel/team.h"

/* In all three, `ports` are the `count` (1 to TEAM_HASHES) ifindexes that may carry traffic, and
 * `mapping` gives the ifindex for each hash. */

/* Deals all hashes out in turn. */
void balancer_deal(const int *ports, size_t count, int mapping[TEAM_HASHES]);

/* Moves the hashes of any other port onto `ports`. If one of those has none, deals afresh. */
void balancer_repair(const int *ports, size_t count, int mapping[TEAM_HASHES]);

/* Evens out a repaired mapping, given the bytes that each hash has lately sent. Moving a hash can
 * reorder its packets, so nothing moves unless that takes a tenth off the busiest port. */
void balancer_even_out(const int *ports, size_t count, const uint64_t bytes[TEAM_HASHES],
                       int mapping[TEAM_HASHES]);

#endif
