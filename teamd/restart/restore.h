/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides how to start, from the options, the saved state and the device. This is the start table
 * of docs/warm-restart.md. */
#ifndef TEAMD_RESTART_RESTORE_H
#define TEAMD_RESTART_RESTORE_H

#include "teamd/daemon.h"
#include "wr/teamd/checkpoint.h"

struct restore {
    struct runner_start start;
    struct hwaddr address;        /* What the device's address must become; empty to leave it. */
    struct checkpoint checkpoint; /* All zeros unless it is in use. */
    struct sonic_lag sonic;       /* SONiC's files, in use or not. */
    bool rejected;                /* There is a checkpoint, and it is to be set aside. */
};

/* Also sets the daemon's running configuration, `enslaved` and `origin`. Never fails: state that
 * cannot be used is set aside. */
void restore_plan(struct daemon *daemon, struct restore *restore);
void restore_clear(struct restore *restore);

#endif
