/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps APPL_DB's route tables equal to what zebra sends. */
#ifndef FPMSYNCD_SYNC_H
#define FPMSYNCD_SYNC_H

#include <ev.h>
#include <stdbool.h>
#include <stdint.h>

#include "sonicdb/layout.h"

struct sync;

/* Logs the cause and returns NULL on failure. A later failure breaks the loop. */
struct sync *sync_start(struct ev_loop *loop, const struct sonicdb_layout *layout, uint16_t port,
                        const char *vty_directory);

/* Leaves the tables in place. Returns false if it had failed. */
bool sync_stop(struct sync *sync);

#endif
