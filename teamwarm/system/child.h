/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running other programs, without a shell. */
#ifndef TEAMWARM_SYSTEM_CHILD_H
#define TEAMWARM_SYSTEM_CHILD_H

#include "util/clock.h"
#include "util/problem.h"

struct child {
    const char *const *argv;  /* The program is looked up in PATH unless it has a slash. */
    char *const *environment; /* NULL: ours. */
    msec_t timeout;           /* After which it is killed. */
    const char *what;         /* For the progress. NULL: the program. */
    char output[4096];        /* Filled in: the start of what it printed. */
};

/* Returns 0 if it exits with 0. Otherwise the problem quotes its output. */
int child_run(struct child *child, struct problem *problem);

#endif
