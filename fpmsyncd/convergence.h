/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides when zebra's table is complete, since FPM has no end-of-table marker. docs/routing.md has
 * the rules. */
#ifndef FPMSYNCD_CONVERGENCE_H
#define FPMSYNCD_CONVERGENCE_H

#include "fpmsyncd/expected.h"
#include "fpmsyncd/vty.h"

/* Differs for each start of zebra or bgpd. Empty if zebra has no vty socket. */
struct frr_instance {
    char text[96];
};

struct convergence_settings {
    msec_t timer;      /* bgp_timer */
    msec_t quiet_time; /* eoiu_hold_timer */
    bool is_warm;
    struct frr_instance converged; /* The last FRR whose table was complete. */
};

/* What the owner knows at this moment. */
struct convergence_facts {
    size_t routes;
    size_t unheld_routes;
    const char *backlog; /* What fpmsyncd itself is waiting for, or NULL. */
    bool has_eoiu;       /* BGP_STATE_TABLE has fresh EOIU markers. */
};

struct convergence_owner {
    struct convergence_facts (*facts)(void *arg);
    void (*complete)(void *arg);
    void *arg;
};

struct convergence {
    struct ev_loop *loop;
    const char *vty_directory;
    struct convergence_owner owner;
    struct expected expected;
    struct problem waiting_for; /* For the log and the status. */

    /* Private. */
    struct convergence_settings settings;
    struct convergence_facts peak;
    struct vty vty;
    struct alarm poll;
    struct alarm timer;
    msec_t quiet_since;
};

void convergence_init(struct convergence *convergence, struct ev_loop *loop,
                      const char *vty_directory, const struct convergence_owner *owner);

/* Fill in `expected` after this. */
void convergence_start(struct convergence *convergence,
                       const struct convergence_settings *settings);
void convergence_stop(struct convergence *convergence);

struct frr_instance convergence_frr_instance(const struct convergence *convergence);

#endif
