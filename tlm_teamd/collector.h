/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Asks the teamd of each LAG in STATE_DB for its state, and writes what differs from STATE_DB.
 *
 * Each LAG has its own timer and each request its own connection, so a teamd that restarts, hangs
 * or talks nonsense affects nothing but its own entries.
 */
#ifndef TLM_TEAMD_COLLECTOR_H
#define TLM_TEAMD_COLLECTOR_H

#include <ev.h>

#include "sonicdb/layout.h"

struct collector;

struct collector *collector_new(struct ev_loop *loop, const struct sonicdb_layout *layout);

/* Leaves the tables as they are. */
void collector_free(struct collector *collector);

#endif
