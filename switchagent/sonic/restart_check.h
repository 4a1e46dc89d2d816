/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SONiC's restart check: whether the agent is ready for a warm reboot, and the freeze that follows.
 * All zeros is not frozen, and has no pending request. */
#ifndef SWITCHAGENT_SONIC_RESTART_CHECK_H
#define SWITCHAGENT_SONIC_RESTART_CHECK_H

#include "sonicdb/batch.h"
#include "util/clock.h"

#define RESTART_CHECK_CHANNEL "RESTARTCHECK"

struct restart_check {
    bool is_frozen;  /* The agent pops no entries. */
    msec_t deadline; /* For the answer. 0 if no request is pending. */

    /* Private. */
    bool freezes;
    bool skips_waiting;
    bool had_flag;
};

/* Takes a message from the channel. Besides orchagent's two settings, "Thaw" ends a freeze. */
void restart_check_ask(struct restart_check *check, const char *message);

/* Adds the answer to the pending request. */
void restart_check_answer(struct restart_check *check, bool is_ready, struct sonicdb_batch *batch);

/* A freeze also ends when the warm flag is cleared, as SONiC's reboot script does when it fails. */
void restart_check_note_flag(struct restart_check *check, bool has_flag);

#endif
