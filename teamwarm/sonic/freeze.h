/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* orchagent's restart check, which switchagent answers too. On failure, functions complain and
 * return a negative errno. */
#ifndef TEAMWARM_SONIC_FREEZE_H
#define TEAMWARM_SONIC_FREEZE_H

#include "teamwarm/sonic/redis.h"

/* Has it stop applying APPL_DB. It refuses while entries wait, unless we `insist`. After a failure
 * it may still be about to freeze. */
int freeze_request(struct redis *redis, bool insist);

/* Returns 0 if it answers, which a frozen orchagent of SONiC never does. */
int freeze_call_off(struct redis *redis);

#endif
