/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows the databases and the kernel, and wakes the LAGs that an event concerns. */
#ifndef TEAMMGRD_MANAGER_H
#define TEAMMGRD_MANAGER_H

#include <ev.h>

#include "sonicdb/layout.h"

struct manager;

/* The arguments must outlive the manager. Logs the cause and returns NULL on failure. The manager
 * breaks the loop when it has stopped or failed. */
struct manager *manager_start(struct ev_loop *loop, const struct sonicdb_layout *layout,
                              const char *teamd_path, const char *lacp_directory);

/* Removes every LAG first, unless a warm flag is set. */
void manager_stop(struct manager *manager);

/* Starts, warm, each teamd that was told to stop or is backing off. */
void manager_resume(struct manager *manager);

/* Frees the manager. Returns 0, or the negative errno that ended it. */
int manager_finish(struct manager *manager);

#endif
