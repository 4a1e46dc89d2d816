/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a daemon leaves in memory for its successor and for teamwarm: its heartbeat, the LAG's
 * history, and how it was started. Until records_open(), the other functions do nothing. */
#ifndef TEAMD_RESTART_RECORDS_H
#define TEAMD_RESTART_RECORDS_H

#include "teamd/daemon.h"
#include "wr/teamd/checkpoint.h"

/* `used` is the checkpoint that the daemon started from, or all zeros. */
void records_open(struct daemon *daemon, const struct checkpoint *used);
void records_close(struct daemon *daemon);

/* After an update: notes what has changed, and what was sent. */
void records_follow(struct daemon *daemon);

/* After frames have left. It only writes to memory, as records_note_alive() does. */
void records_note_frames(struct daemon *daemon, bool asked_to_wait);

/* The next daemon trusts only a heartbeat that is at least as new as the checkpoint. */
void records_note_alive(struct daemon *daemon);

/* `fault` says why it carries no traffic, or is NULL if it does. Only a change is noted. */
void records_note_member(struct member *member, const char *fault);

/* Of a LAG that is not left running, only the history stays. */
void records_note_stop(struct daemon *daemon, bool left_running, const char *reason);

#endif
