/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Stops a routing program and starts it again: through systemd, through its parent, or directly.
 * Functions return 0 or a negative errno, with the problem. */
#ifndef TEAMWARM_ROUTING_RELAUNCH_H
#define TEAMWARM_ROUTING_RELAUNCH_H

#include "teamwarm/routing/program.h"
#include "teamwarm/routing/program_note.h"
#include "util/problem.h"

/* A process that has dropped root could have rewritten its command line, so we never run that. */
bool relaunch_is_possible(const struct programs *programs, const struct program *program);

/* Reads from the running process how to start it. Clear `note` even after a failure. */
int relaunch_describe(struct program_note *note, const struct programs *programs,
                      const struct program *program, struct problem *problem);

/* Checks that the installed program runs, and accepts the note's options. */
int relaunch_check_command(const struct program_note *note, struct problem *problem);

/* Sends SIGKILL if `at_once`, or if it outlasts the timeout. Its unit is left as it is. */
int relaunch_end_process(const struct program *program, bool at_once, msec_t timeout,
                         struct problem *problem);

/* Runs `systemctl VERB` on its unit, if it has one. */
int relaunch_tell_systemd(const struct program_note *note, const char *verb, msec_t timeout,
                          struct problem *problem);

/* Returns once there is a process, whoever has started it, and refreshes `program`. */
int relaunch_start(const struct program_note *note, struct program *program, msec_t timeout,
                   struct problem *problem);

#endif
