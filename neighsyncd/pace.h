/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rate limit for probes. A switch polices the ARP and neighbour discovery that reach its CPU
 * (SONiC to 600 a second), and we would take a host whose answers are all dropped for dead. So we
 * slow to below that rate while many hosts answer only a repeated probe. */
#ifndef NEIGHSYNCD_PACE_H
#define NEIGHSYNCD_PACE_H

#include <stddef.h>

#include "util/clock.h"

#define PACE_TICK ((msec_t)10)

/* All zeros is the full pace. */
struct pace {
    msec_t slow_until;
    msec_t counted_since;
    unsigned late_answers;
};

/* How many probes may leave in the tick that begins now. */
size_t pace_allowance(const struct pace *pace, msec_t now);

/* A host has answered a repeated probe. */
void pace_note_late_answer(struct pace *pace, msec_t now);

#endif
