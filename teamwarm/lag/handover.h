/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Stopping teamds warm and starting them again, by whoever is in charge of each. On failure,
 * functions complain and return a negative errno. */
#ifndef TEAMWARM_LAG_HANDOVER_H
#define TEAMWARM_LAG_HANDOVER_H

#include "teamwarm/lag/inventory.h"
#include "teamwarm/lag/outcome.h"
#include "teamwarm/lag/stop_note.h"

enum handover_action {
    ACTION_NONE,    /* It is not ours to touch. */
    ACTION_RESTART, /* Its daemon runs. */
    ACTION_REPLACE, /* Its daemon hangs. */
    ACTION_START,   /* An earlier teamwarm has stopped it. */
    ACTION_RECOVER, /* Its daemon has crashed, or someone else has stopped it. */
    ACTION_GIVE_UP, /* It has no daemon, and we cannot start one. */
};

struct handover_plan {
    enum handover_action action;
    struct stop_note note;
    struct problem obstacle; /* Why it is refused or given up, or "". */
};

struct handover {
    const struct options *options;
    struct inventory inventory;
    struct handover_plan *plans; /* One for each LAG. */
    pid_t standin;
};

/* Takes the LAGs that the options name. On failure, there is nothing to close. */
int handover_open(struct handover *handover, const struct options *options);
void handover_close(struct handover *handover);

struct handover_plan *handover_plan_of(const struct handover *handover,
                                       const struct lag_status *lag);

/* Planning, in planning.c. It changes nothing. */

/* Makes sure that each running daemon can stop warm and, `for_restart`, that its successor can
 * start. */
int handover_plan_running(struct handover *handover, bool for_restart);

/* Adds the LAGs that an earlier teamwarm has stopped. */
int handover_plan_stopped(struct handover *handover);

/* Adds all others that have no daemon. One that has no device either must have been named. */
void handover_plan_dead(struct handover *handover);

/* Shows what would be done. Returns false if some LAG would be left without a daemon. */
bool handover_show_plans(const struct handover *handover);

/* Acting */

/* Adds what worked before the stop. */
void handover_expect(const struct handover *handover, struct expectation *expectation);

/* Writes the notes and starts the stand-in. */
int handover_arm(struct handover *handover);

/* Signals the daemons and waits for them. With `spare_units`, leaves out those of systemd. Gives
 * -ETIMEDOUT if one is still there. */
int handover_stop(struct handover *handover, bool spare_units);

/* Kills those that did not stop, starts all, and waits for what their partners say. */
enum outcome handover_start(struct handover *handover);

#endif
