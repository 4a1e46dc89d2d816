/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Joins the parts of teamsyncd: kernel events and teamd's answers in, Redis writes out. */
#ifndef TEAMSYNCD_SYNC_H
#define TEAMSYNCD_SYNC_H

#include <ev.h>

#include "sonicdb/layout.h"

struct sync;

/* Logs the cause and returns NULL on failure. A later fatal error breaks the loop. */
struct sync *sync_start(struct ev_loop *loop, const struct sonicdb_layout *layout);

/* Withdraws our entries, unless a warm flag is set or an error ended the run, and frees `sync`.
 * Returns 0 or a negative errno. */
int sync_stop(struct sync *sync);

#endif
