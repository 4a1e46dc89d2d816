/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kernel's team devices and their members, followed through four sockets in all. */
#ifndef TEAMSYNCD_TEAMS_H
#define TEAMSYNCD_TEAMS_H

#include <ev.h>
#include <stdbool.h>
#include <sys/queue.h>

#include "kernel/netdev.h"
#include "util/clock.h"

struct team_member {
    int ifindex;
    char name[IFNAME_SIZE];
    bool enabled;
    bool link_up;
    /* The driver enables a port as it joins, before teamd can disable it. Until this moment,
     * `enabled` may be no more than that. */
    msec_t doubtful_until;
    bool listed; /* Private. */
};

struct team {
    struct netdev dev;
    struct team_member *members;
    size_t member_count;
    bool stale; /* Events were lost, and it has not been read again yet. */
    void *data; /* The observer's. */

    /* Private. */
    TAILQ_ENTRY(team) in_all;
    TAILQ_ENTRY(team) in_unread;
    bool unread;
    bool listed;
};

/* A team keeps its name and ifindex from `added` to `removed`; no two have the same name. */
struct teams_observer {
    void (*added)(void *arg, struct team *team);
    void (*changed)(void *arg, struct team *team);
    void (*removed)(void *arg, struct team *team);
    void (*failed)(void *arg); /* The kernel can no longer be followed. The cause is logged. */
    void *arg;
};

struct teams;

/* Reports all existing teams before it returns. Logs the cause and returns NULL on failure. */
struct teams *teams_open(struct ev_loop *loop, const struct teams_observer *observer);

/* Reports every team as removed. */
void teams_close(struct teams *teams);

/* Returns the team of that name, or NULL. */
struct team *teams_find(const struct teams *teams, const char *name);

/* Handles the events that are already queued. */
void teams_catch_up(struct teams *teams);

/* Reads the device's flags now, as the kernel may take a second to announce a carrier change. */
void teams_refresh(struct teams *teams, struct team *team);

#endif
