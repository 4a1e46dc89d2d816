/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One running teamd: what its parts share, and its life from start to stop. */
#ifndef TEAMD_DAEMON_H
#define TEAMD_DAEMON_H

#include "runners/runner.h"
#include "teamd/options.h"
#include "util/alarm.h"

enum exit_code {
    EXIT_CLEAN = 0,
    EXIT_FAILED = 1
};

enum stop {
    STOP_NONE,
    STOP_COLD, /* SIGTERM: the LAG ends. */
    STOP_WARM, /* SIGUSR1: it runs on, and everything is saved. */
    STOP_FAST, /* SIGUSR2: it runs on, but its members are not saved. */
};

/* How this process began, for the state dump. */
struct origin {
    bool warm;
    char reason[384];
    msec_t started_at;
    msec_t away;   /* For how long no daemon ran, or -1 if that is unknown. */
    msec_t silent; /* For how long nobody spoke LACP for the LAG, or -1. */
};

struct daemon {
    struct lag lag; /* First, so that daemon_of() works. */
    const struct options *options;
    const struct runner *runner;
    bool runner_started;
    const char *pid_file;
    pid_t predecessor;           /* Whom the pid file named before us, or 0. */
    const char *sonic_directory; /* From -L, or NULL. */
    const char *state_directory;
    char boot_id[BOOT_ID_SIZE];
    struct origin origin;

    json_t *startup;  /* The configuration as given. `lag.config` adds run-time changes. */
    json_t *enslaved; /* The ifindex of each of its ports that has been a member of this device. */
    json_t *refused;  /* By name, the `reason` for which we released a link that wanted to join. */
    int startup_debug_level;
    bool address_is_chosen; /* So the first member does not lend its own. */
    struct hwaddr saved_address;

    struct netlink *route;
    struct saver *saver;
    struct records *records;
    struct control *control;
    struct control *read_only_control;
    struct bus *bus;
    struct port_addresses *port_addresses;
    ev_io kernel_events[2];
    ev_prepare before_sleep;
    struct alarm timer;
    ev_signal signals[6];
    enum stop stop;
};

static inline struct daemon *daemon_of(struct lag *lag)
{
    return (struct daemon *)lag;
}

/* Brings the LAG up, or adopts it. On failure, a device that was there before is left as it was. */
int daemon_start(struct daemon *daemon, struct problem *problem);

/* Serves until a signal comes or the device is deleted, then stops as that asks. */
void daemon_run(struct daemon *daemon);

/* Frees everything but the bus, after daemon_start() has failed or daemon_run() has returned. */
void daemon_close(struct daemon *daemon);

/* Takes in kernel events, and acts on them and on whatever else has changed. */
void daemon_update(struct daemon *daemon);

/* Passes a change of `lag.config` on, and has it saved. */
void daemon_reconfigure(struct daemon *daemon);

/* Holds back the signals that daemon_run() handles, so that none interrupts a start. */
void daemon_block_signals(void);

#endif
