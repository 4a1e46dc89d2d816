/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the daemon asks of a runner.
 *
 * Runners are level-triggered. Events only change `struct lag` and its view of the kernel; update()
 * then works out what should be, and writes the differences. So a failed write, a change behind our
 * back and a restart are all put right by the same code. */
#ifndef RUNNERS_RUNNER_H
#define RUNNERS_RUNNER_H

#include "runners/lag.h"
#include "wr/teamd/sonic_files.h"

/* What a start found. At most one of `saved`, `sonic` and `takeover` is set. */
struct runner_start {
    const json_t *saved;           /* What save() returned in an earlier process. */
    const struct sonic_lag *sonic; /* SONiC's files. */
    bool takeover;                 /* No state, but a live device with enabled members. */

    bool same_device;   /* The device outlived the daemon; otherwise its members are yet to come. */
    bool planned;       /* That daemon was told to stop. */
    bool same_boot;     /* `saved_at` is exact. */
    msec_t saved_at;    /* When the state was saved, at the latest. */
    msec_t clock_shift; /* Add this to a saved time. */

    msec_t silent_since;        /* When the partner last heard from this LAG, at the latest. */
    bool silence_is_known;      /* To within seconds. */
    msec_t likely_silent_since; /* The same or, after a reboot, what the wall clock says. */
};

/* Every function is optional. Those that can fail return 0, or a negative errno and a problem. */
struct runner {
    const char *name;
    const char *kernel_mode;
    bool overwrites_addresses; /* In this mode the driver gives each port the team's address. */
    bool address_is_identity;  /* The partner knows us by the team's address. */

    /* Paths of the configuration that `state item set` may change, ending with NULL. */
    const char *const *live_settings;

    /* Adds the defaults that `config dump` shows. */
    void (*add_defaults)(json_t *config);

    /* Whether, so configured, it sets the team's address itself whatever `hwaddr` says. */
    bool (*sets_address)(const json_t *config);

    /* Whether start() can use this result of save(). */
    bool (*can_restore)(const json_t *saved);

    /* Called before any member is added. What `start` points to lasts until the first update(). */
    void (*start)(struct lag *lag, const struct runner_start *start);

    /* Frees what start() made, after every member is removed. Leaves the kernel as it is. */
    void (*destroy)(struct lag *lag);

    int (*add_member)(struct member *member, struct problem *problem);
    void (*remove_member)(struct member *member);

    /* The running configuration has changed. */
    void (*configure)(struct lag *lag, msec_t now);

    /* Returns when to be called again without an event, or MSEC_NEVER. */
    msec_t (*update)(struct lag *lag, msec_t now);

    /* Keeps the partner served while the daemon is stuck in a slow call, which may be one that
     * update() has made. See util/slow_call.h. Returns when to be called again. */
    msec_t (*keep_talking)(struct lag *lag);

    /* We are about to release this member. */
    void (*leave)(struct member *member, msec_t now);

    /* We are about to exit and leave the LAG running. */
    void (*suspend)(struct lag *lag, bool ask_to_wait, msec_t now);

    /* We are about to exit, and have released every member of a device that stays. */
    void (*shut_down)(struct lag *lag);

    /* Add to the whole state dump, and to one member's object in it. */
    void (*dump)(const struct lag *lag, json_t *state);
    void (*dump_member)(const struct member *member, json_t *state, msec_t now);

    /* Sets a state item that is not one of `live_settings`. `path` is relative to `member`, if that
     * is not NULL. -EOPNOTSUPP without a problem means that the item is read-only. */
    int (*set_item)(struct lag *lag, struct member *member, const char *path, const char *value,
                    struct problem *problem);

    json_t *(*save)(const struct lag *lag);
    void (*save_sonic)(const struct lag *lag, struct sonic_lag *sonic);

    /* Why the member carries no traffic, or NULL if it does. Without it, the link watches decide.
     */
    const char *(*member_fault)(const struct member *member);

    /* When the first partner times us out if nothing more is sent, or MSEC_NEVER. */
    msec_t (*partner_deadline)(const struct lag *lag, bool asked_to_wait);

    /* Whether it is still finding out if its restored state is true. */
    bool (*is_restoring)(const struct lag *lag, msec_t now);
};

/* Returns NULL for an unknown name. */
const struct runner *runner_find(const char *name);

/* The names that runner_find() knows, ending with NULL. */
extern const char *const runner_names[];

/* For runner_find(). */
extern const struct runner activebackup_runner;
extern const struct runner lacp_runner;
extern const struct runner loadbalance_runner;

#endif
