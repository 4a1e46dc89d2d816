/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writes the saved state. While the daemon runs, a short-lived thread does the writing, so that a
 * slow or frozen disk never delays a frame. */
#ifndef TEAMD_RESTART_SAVER_H
#define TEAMD_RESTART_SAVER_H

#include "teamd/daemon.h"

/* `found` lists SONiC's files as the start found them. They are removed once a checkpoint has
 * replaced them, lest a later start take them for fresh. */
struct saver *saver_create(struct daemon *daemon, const struct sonic_lag *found);
void saver_destroy(struct saver *saver);

/* Has the checkpoint that the start found set aside, rather than overwritten by the first save. */
void saver_set_aside(struct saver *saver);

/* Starts to write a checkpoint and clears `wants_save`, unless one is still being written or too
 * many were of late. The loop is woken when it is time to call again. */
void saver_save(struct saver *saver);

/* Writes the state of a planned stop, and returns once it is on the disk. A slow call. */
void saver_save_last(struct saver *saver, bool with_members);

/* Leaves nothing that could be restored. */
void saver_forget(struct saver *saver);

/* Why the checkpoint is out of date, or "". */
const char *saver_error(const struct saver *saver);

#endif
