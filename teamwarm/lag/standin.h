/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stand-in: a detached process that repeats the last frames of teamds that have stopped, so
 * that even a partner at the fast rate keeps waiting. It negotiates nothing. Wherever its frames
 * might no longer be true, it falls silent for good, and the partner times the member out. It
 * keeps each LAG's heartbeat, so that the next daemon knows if that has happened. */
#ifndef TEAMWARM_LAG_STANDIN_H
#define TEAMWARM_LAG_STANDIN_H

#include "teamwarm/lag/inventory.h"

#define STANDIN_LIFETIME SECONDS(300)

/* Call before stopping the daemons, so that it hears their last frames. Returns its pid once it
 * listens, 0 if no member has a partner, or a negative errno after a complaint. */
pid_t standin_start(const struct inventory *inventory);

#endif
