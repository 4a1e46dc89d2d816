/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* After a boot: waiting for all that is not a LAG. */
#ifndef TEAMWARM_RECONCILIATION_H
#define TEAMWARM_RECONCILIATION_H

#include "teamwarm/reboot_note.h"
#include "teamwarm/sonic/redis.h"

/* Waits for teamsyncd and the routing programs that ran before a warm reboot, and for any
 * application that has begun a warm start. `redis` is NULL if there is none. Returns 0, or
 * -ETIMEDOUT after a complaint of each that is late. */
int reconciliation_await(const struct reboot_note *note, struct redis *redis, struct wait *wait);

#endif
