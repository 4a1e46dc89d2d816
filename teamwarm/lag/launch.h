/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How to start a teamd again, warm. Functions return 0 or a negative errno, with the problem. */
#ifndef TEAMWARM_LAG_LAUNCH_H
#define TEAMWARM_LAG_LAUNCH_H

#include "teamwarm/lag/lag_status.h"

struct launch {
    struct words command;
    struct words environment;
    char *unit; /* If it is not NULL, systemd does it. */
};

/* Learns it from the daemon, if there is one; or else from the record that the last one left; or
 * else from its checkpoint. Must be cleared even after a failure. */
int launch_describe(struct launch *launch, const struct lag_status *lag, struct problem *problem);
void launch_clear(struct launch *launch);

/* Makes it start another program. */
int launch_set_binary(struct launch *launch, const char *path, struct problem *problem);

/* Where that daemon keeps its state. It points into the command. */
const char *launch_state_directory(const struct launch *launch);

/* Checks that the program on the disk can start warm, and that it takes the arguments and the
 * configuration. `what` is for the progress. */
int launch_rehearse(const struct launch *launch, const struct lag_status *lag, const char *what,
                    struct problem *problem);

/* Returns once the new daemon is in the background. */
int launch_start(const struct launch *launch, const char *what, struct problem *problem);

#endif
