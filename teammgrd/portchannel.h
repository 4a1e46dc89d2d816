/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Brings one LAG to what CONFIG_DB says.
 *
 * Events only wake a LAG. portchannel_step() then compares the configuration with the kernel and
 * takes the next step, with at most one request to teamd under way. So events may be lost, merged
 * or reordered, and a teammgrd that restarts carries on by the same path.
 */
#ifndef TEAMMGRD_PORTCHANNEL_H
#define TEAMMGRD_PORTCHANNEL_H

#include "teammgrd/context.h"
#include "teammgrd/members.h"
#include "teammgrd/process.h"
#include "teammgrd/settings.h"
#include "util/log.h"

struct portchannel {
    char name[IFNAME_SIZE];
    struct context *context;
    void (*wake)(void *arg); /* Asks for a call of portchannel_step(). */
    void *arg;

    bool configured;
    bool start_warm;   /* It was configured when teammgrd started warm, and has not run since. */
    bool awaits_batch; /* Its teamd must not start before boot.c has made the devices. */
    struct lag_settings settings;
    unsigned dropped; /* Settings that we have seen removed, and have yet to undo. */

    struct process process;
    unsigned generation; /* Of the teamd that the next four fields describe. */
    const char *runner;  /* NULL until known. */
    unsigned unsent;     /* Settings that teamd may not have. */
    unsigned unapplied;  /* Settings that the device may not have. */
    bool launched_cold;  /* teamd has the settings from its command line, and no others. */
    bool unpublished;    /* Our fields of LAG_TABLE may be wrong. */
    bool unconfirmed;    /* They may be missing. */
    bool name_taken;     /* By another kind of device. That has been logged. */

    int ifindex;
    struct members members;
    struct join_slot join_slot; /* To add members. */
    struct ctl_call *call;
    unsigned sending; /* The setting in `call`. */
    struct alarm retry;
    struct log_limit log_limit;
};

/* `name` must be valid. The LAG starts out unconfigured. */
void portchannel_init(struct portchannel *lag, struct context *context, const char *name,
                      void (*wake)(void *arg), void *arg);

/* Leaves teamd and the device as they are. */
void portchannel_forget(struct portchannel *lag);

/* Takes the LAG's PORTCHANNEL entry, or NULL if it has none. */
void portchannel_configure(struct portchannel *lag, const struct fields *entry);

/* Returns false once the LAG is unwanted and nothing is left of it. */
bool portchannel_step(struct portchannel *lag);

/* For members.c: logs a request that got no answer, and tries again later. */
void portchannel_retry_unanswered(struct portchannel *lag, const struct ctl_reply *reply);

#endif
