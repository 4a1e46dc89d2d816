/* Decides how to start, from the options, the saved state and the device. This is the start table
 * of docs/warm-restart.md. */
#ifndef TEAMD_RECALL_H
#define TEAMD_RECALL_H

#include "teamd/daemon.h"
#include "wr/checkpoint.h"

struct recall {
    struct runner_start start;
    struct hwaddr address;        /* What the device's address must become; empty to leave it. */
    struct checkpoint checkpoint; /* All zeros unless it is in use. */
    struct sonic_lag sonic;       /* SONiC's files, in use or not. */
    bool rejected;                /* There is a checkpoint, and it is to be set aside. */
};

/* Also sets the daemon's running configuration, `enslaved` and `origin`. Never fails: state that
 * cannot be used is set aside. */
void recall_state(struct daemon *daemon, struct recall *recall);
void recall_clear(struct recall *recall);

#endif
