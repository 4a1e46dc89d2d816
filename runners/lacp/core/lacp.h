/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LACP core: IEEE 802.1AX-2014, clause 6.4, for one LAG. It owns no socket, timer or clock.
 *
 * Its user reports what happened, and then always takes the same three steps:
 *
 *   1. lacp_advance(), which runs the machines;
 *   2. makes the data path match lacp_port_forwarding() and lacp_carrier(), and says how far it
 *      got with lacp_port_set_data_path();
 *   3. lacp_transmit(), which sends what is due and says when to come back.
 *
 * A LACPDU never announces something that the data path does not do yet, so steps 1 and 3 may be
 * repeated while step 2 is held up. docs/lacp.md lists the departures from the standard. */
#ifndef RUNNERS_LACP_CORE_LACP_H
#define RUNNERS_LACP_CORE_LACP_H

#include "runners/lacp/core/frame.h"
#include "util/clock.h"

struct lacp_lag;
struct lacp_port;

/* How to choose among aggregators: `runner.agg_select_policy`. */
enum lacp_policy {
    LACP_POLICY_PRIO,
    LACP_POLICY_PRIO_STABLE,
    LACP_POLICY_BANDWIDTH,
    LACP_POLICY_COUNT,
    LACP_POLICY_PORT_CONFIG,
};

struct lacp_settings {
    struct mac system;
    uint16_t system_priority;
    bool active;
    bool fast_rate;
    bool fallback;
    unsigned min_ports;
    enum lacp_policy policy;
    bool f1_enabled;     /* Whether to speak SONiC's version 0xf1. */
    uint8_t retry_count; /* What our count is when it is not raised for a restart. */
};

struct lacp_port_settings {
    uint16_t number; /* Not 0, and unique within the LAG. */
    uint16_t key;
    uint16_t priority;
    int32_t preference; /* `prio` and `sticky`, for LACP_POLICY_PORT_CONFIG. */
    bool sticky;
    bool drained;
};

enum lacp_rx {
    LACP_RX_DISABLED,
    LACP_RX_EXPIRED,
    LACP_RX_DEFAULTED,
    LACP_RX_CURRENT
};

enum lacp_mux {
    LACP_MUX_DETACHED,
    LACP_MUX_WAITING,
    LACP_MUX_ATTACHED,
    LACP_MUX_COLLECTING,
    LACP_MUX_DISTRIBUTING,
    /* Ours, beyond the standard's five. */
    LACP_MUX_DRAINING,  /* The partner is told to stop; what it still sends is received. */
    LACP_MUX_FALLBACK,  /* Forwards with no partner. */
    LACP_MUX_LISTENING, /* Taken over while forwarding; silent until the partner speaks. */
};

enum lacp_forwarding {
    LACP_FORWARD_NONE,
    LACP_FORWARD_RECEIVE,
    LACP_FORWARD_BOTH
};

struct lacp_port_status {
    enum lacp_rx rx;
    enum lacp_mux mux;
    const char *mux_reason;
    msec_t mux_changed_at;
    msec_t heard_at; /* The last LACPDU, or MSEC_NEVER. */
    struct lacp_info actor;
    struct lacp_info partner;
    void *aggregator; /* The owner of the best port in its aggregator, or NULL. */
    bool selected;    /* In the active aggregator, and not on standby. */
    unsigned partner_retry_count;
    bool partner_knows_6300;
    unsigned confirmed_retry_count; /* Our count as the partner last showed it, or 3. */
};

/* Sends a frame on the port that `owner` stands for. Returns 0 or a negative errno. */
typedef int lacp_sender(void *owner, const struct lacp_frame *frame);

/* A LAG starts as `admin_up` says. `name` is for log messages. */
struct lacp_lag *lacp_create(const char *name, const struct lacp_settings *settings, bool admin_up,
                             lacp_sender *send);
void lacp_destroy(struct lacp_lag *lag);
void lacp_configure(struct lacp_lag *lag, const struct lacp_settings *settings, msec_t now);

/* Going down takes effect after a second, so that a momentary bounce is invisible. */
void lacp_set_admin(struct lacp_lag *lag, bool up, msec_t now);

/* Sets our own retry count. It returns to the configured one after 3 minutes for each unit. */
void lacp_set_retry_count(struct lacp_lag *lag, uint8_t count, msec_t now);
uint8_t lacp_retry_count(const struct lacp_lag *lag);

/* A new port has no link. Removing one says nothing to the partner; see lacp_port_leave(). */
struct lacp_port *lacp_port_add(struct lacp_lag *lag, const char *name,
                                const struct lacp_port_settings *settings, void *owner, msec_t now);
void lacp_port_remove(struct lacp_port *port);
void lacp_port_configure(struct lacp_port *port, const struct lacp_port_settings *settings,
                         msec_t now);
void lacp_port_set_link(struct lacp_port *port, bool up, uint32_t speed, msec_t now);

/* Makes the port's aggregator the active one for as long as it works. False if it has none. */
bool lacp_port_prefer(struct lacp_port *port, msec_t now);

/* Tells the partner at once that the port is going for good, and disables it. */
void lacp_port_leave(struct lacp_port *port, msec_t now);

/* Takes in one frame. A Marker PDU is answered at once. Returns false if the three steps can be
 * skipped, as they can for a LACPDU that only repeats the last one. */
bool lacp_receive(struct lacp_port *port, const struct lacp_frame *frame, msec_t now);

void lacp_advance(struct lacp_lag *lag, msec_t now);
enum lacp_forwarding lacp_port_forwarding(const struct lacp_port *port);
void lacp_port_set_data_path(struct lacp_port *port, enum lacp_forwarding forwarding);
bool lacp_carrier(const struct lacp_lag *lag);

/* Returns the time at which to advance again, or MSEC_NEVER. */
msec_t lacp_transmit(struct lacp_lag *lag, msec_t now);

struct lacp_port_status lacp_port_status(const struct lacp_port *port);
struct lacp_counters *lacp_port_counters(struct lacp_port *port);
enum lacp_forwarding lacp_mux_forwarding(enum lacp_mux mux);
const char *lacp_rx_name(enum lacp_rx rx);
const char *lacp_mux_name(enum lacp_mux mux);

#endif
