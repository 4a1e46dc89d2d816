/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A simulated network of LACP cores on a simulated clock. Frames pass through the real codec, and
 * restarts through the real checkpoint code. Two invariants are checked at every step: nobody
 * distributes to a partner that has said it is not collecting, and the transmit cap holds. */
#ifndef TESTS_UNIT_LACP_NET_H
#define TESTS_UNIT_LACP_NET_H

#include "runners/lacp/core/restart.h"

enum {
    NET_ENDS = 3,
    NET_PORTS = 4,
    NET_QUEUE = 512
};

#define IN_SERVICE (LACP_SYNCHRONIZATION | LACP_COLLECTING | LACP_DISTRIBUTING)

struct net_port {
    struct net_end *end;
    struct net_port *peer; /* NULL without link. */
    struct lacp_port *core;
    struct lacp_port_settings settings;
    uint32_t speed;
    bool mute;      /* What it sends is lost. */
    int send_error; /* What sending returns. */

    enum lacp_forwarding forwarding; /* The data path, which outlives the daemon. */
    unsigned flaps;                  /* Times that it stopped forwarding both ways. */
    unsigned lacpdus;
    unsigned lacpdus_out_of_service;
    struct lacpdu last;
    struct lacp_frame last_frame;
    msec_t sent_at[3];
    bool partner_collects;
};

struct net_end {
    struct net *net;
    struct lacp_lag *lag; /* NULL while no daemon runs. */
    struct lacp_settings settings;
    struct net_port ports[NET_PORTS];
    bool carrier;
    bool data_path_is_stuck;
    msec_t deadline;
    char *checkpoint;
    bool age_is_unknown; /* To the next warm start. */
};

struct net_flight {
    struct net_port *to;
    msec_t arrives;
    size_t size;
    uint8_t bytes[LACP_FRAME_SIZE];
};

struct net {
    msec_t now;
    unsigned seed;
    uint64_t random;
    unsigned loss_percent;
    unsigned duplicate_percent;
    unsigned max_delay;
    struct net_end ends[NET_ENDS];
    size_t in_flight;
    struct net_flight queue[NET_QUEUE];
};

/* Returns a network whose ends are active at the slow rate, and neither started nor cabled. */
struct net *net_create(unsigned seed);
void net_destroy(struct net *net);
unsigned net_random(struct net *net, unsigned below);

void net_start(struct net_end *end);
void net_stop(struct net_end *end, bool planned);
void net_start_warm(struct net_end *end);

/* Passes changed `settings`, of the end and of its ports, to its core. */
void net_configure(struct net_end *end);

void net_plug(struct net_port *a, struct net_port *b);
void net_unplug(struct net_port *port);

/* Cables the first `count` ports of ends 0 and 1, starts both, and lets them settle. */
void net_form(struct net *net, int count);

void net_run(struct net *net, msec_t duration);

/* Delivers a frame at once, as if the partner had sent it. */
void net_inject(struct net_port *port, const struct lacp_frame *frame);

/* The ports of `end` that forward both ways, as a bit mask. */
unsigned net_forwarding(const struct net_end *end);

#endif
