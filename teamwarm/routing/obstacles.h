/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds the reasons why the routing programs or the BGP peers are not ready for a warm reboot. */
#ifndef TEAMWARM_ROUTING_OBSTACLES_H
#define TEAMWARM_ROUTING_OBSTACLES_H

#include "teamwarm/lag/readiness.h"
#include "teamwarm/routing/program.h"

/* Adds problems and notes, after the programs and bgpd have been asked and Redis has been read. */
void obstacles_add(struct readiness *readiness, const struct programs *programs,
                   const struct redis *redis);

#endif
