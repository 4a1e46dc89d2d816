/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding what the daemons that are gone have left. `extra` is one more directory to look in, or
 * NULL. */
#ifndef TEAMWARM_LAG_SAVED_STATE_H
#define TEAMWARM_LAG_SAVED_STATE_H

#include "util/problem.h"
#include "util/words.h"
#include "wr/teamd/invocation.h"

/* Adds the names of the LAGs that may have a checkpoint. One may come twice. */
void saved_state_list(const char *extra, struct words *names);

/* The directory that holds the LAG's latest checkpoint: a new string, or NULL. */
char *saved_state_find(const char *lag, const char *extra);

/* How the LAG's last daemon in this network namespace was started. Returns false, with nothing to
 * clear, if that daemon left no record. */
bool saved_state_invocation(const char *lag, struct invocation *invocation);

/* The LACP members that forwarded, by the checkpoint in `directory`. */
struct words saved_state_members(const char *lag, const char *directory);

/* The configuration that it was started with, as JSON: a new string, or NULL and the problem. */
char *saved_state_config(const char *lag, const char *directory, struct problem *problem);

#endif
