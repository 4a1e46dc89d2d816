/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Stops the routing programs without disturbing forwarding, and starts them warm. On failure,
 * functions print an error and return a negative errno. They skip programs in containers. */
#ifndef TEAMWARM_ROUTING_TURNOVER_H
#define TEAMWARM_ROUTING_TURNOVER_H

#include "teamwarm/routing/program.h"
#include "teamwarm/routing/program_note.h"

/* Fill in `options`, `redis` and `programs`, and leave the rest zero. */
struct turnover {
    const struct options *options;
    struct redis *redis;
    struct programs programs;

    /* Private. */
    struct program_note notes[PROGRAM_COUNT];
    bool is_planned[PROGRAM_COUNT];
};

void turnover_clear(struct turnover *turnover);

/* Planning changes nothing. */

/* Plans to replace those of ours that run, and to start those that teamwarm has stopped. Makes sure
 * that each successor can start, and that Redis answers. */
int turnover_plan_restart(struct turnover *turnover);

/* Plans to start all that teamwarm has stopped, FRR too. */
int turnover_plan_stopped(struct turnover *turnover);

bool turnover_has_plans(const struct turnover *turnover);
void turnover_show_plans(const struct turnover *turnover);

/* Starts the planned daemons of FRR, and does not wait for its peers. */
int turnover_start_frr(struct turnover *turnover);

/* For each of our planned programs: sets the warm flag, stops the old process if `replace`, starts
 * a new one, waits until it has reconciled, and restores the flag. Reports each result, and fails
 * unless all are warm. */
int turnover_start(struct turnover *turnover, bool replace);

/* For a reboot. Each leaves the notes that turnover_plan_stopped() needs. */

/* Kills FRR, which on any other signal would tell its peers to drop our routes. */
int turnover_stop_frr(struct turnover *turnover);

/* Stops neighsyncd and fpmsyncd, so that APPL_DB stops changing. */
int turnover_stop_producers(struct turnover *turnover);

/* Whether each of those two has anything to stop. */
bool turnover_has_frr(const struct turnover *turnover);
bool turnover_has_producers(const struct turnover *turnover);

#endif
