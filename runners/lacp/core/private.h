/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state that the core's machines share. Names in comments are those of 802.1AX-2014. */
#ifndef RUNNERS_LACP_CORE_PRIVATE_H
#define RUNNERS_LACP_CORE_PRIVATE_H

#include <sys/queue.h>

#include "ethertype6300/retry.h"
#include "runners/lacp/core/lacp.h"
#include "util/log.h"
#include "util/text.h"

#define SHORT_TIMEOUT SECONDS(3)

/* Earlier than any moment, yet safe to add to and to subtract. */
#define LONG_AGO (INT64_MIN / 4)

enum {
    PDUS_PER_SECOND = 3,
    MARKERS_PER_SECOND = 5
};

enum selected {
    UNSELECTED,
    STANDBY,
    SELECTED
};

/* Ports aggregate if they agree on all of this: the LAG ID (6.3.6). */
struct lag_id {
    uint16_t key;
    struct port_id partner; /* Its port is 0, unless the link can only be an individual one. */
};

struct churn {
    msec_t due; /* MSEC_NEVER while in sync, or once counted. */
    bool watching;
};

struct lacp_port {
    TAILQ_ENTRY(lacp_port) entry;
    struct lacp_lag *lag;
    void *owner;
    char name[2 * IFNAME_SIZE]; /* "LAG/port" */
    struct lacp_port_settings settings;
    bool link_up;
    uint32_t speed;

    /* Receive machine. */
    enum lacp_rx rx;
    msec_t current_while;
    struct lacp_info partner; /* Partner_Oper_* */
    bool has_partner;         /* The opposite of Defaulted. */
    struct mac heard_from;
    struct lacpdu heard;
    msec_t heard_at;
    struct retry_wait wait;
    bool partner_is_coupled; /* It has been seen to distribute although we were not collecting. */
    bool unheard_since_restore;
    bool on_probation;
    bool is_stale;
    msec_t urges_until; /* The first seconds of probation; MSEC_NEVER at any other time. */
    struct churn actor_churn;
    struct churn partner_churn;

    /* Selection logic and mux machine. */
    struct lacp_port *lead; /* The best port with the same LAG ID, or NULL. */
    enum selected selected;
    bool elected_for_fallback;
    const char *selected_reason;
    enum lacp_mux mux;
    enum lacp_forwarding data_path;
    msec_t mux_timer;       /* wait_while, or the end of the present step of draining. */
    msec_t distribute_from; /* Not before then, whatever the partner claims. */
    const char *mux_reason;
    msec_t mux_changed_at;

    /* Transmit machine. */
    bool ntt;
    bool farewell_due; /* One LACPDU may leave although the port is disabled. */
    bool probe_due;    /* An extra LACPDU, to learn whether the partner speaks 0xf1. */
    bool answer_due;   /* The partner has probed us, and no 0xf1 has left since. */
    bool release_due;  /* Retry-count frames that ask for 3. */
    struct lacpdu sent;
    bool sent_was_probe;
    msec_t periodic_from;
    msec_t version_1_sent_at;
    msec_t probed_at;
    msec_t send_times[PDUS_PER_SECOND]; /* Oldest first. */
    msec_t resend_at;                   /* After a send error. */
    msec_t marker_window_end;
    unsigned markers_in_window;

    struct lacp_counters counters;
    struct log_limit reject_log;
    struct log_limit send_log;
};

struct lacp_lag {
    TAILQ_HEAD(, lacp_port) ports;
    char name[IFNAME_SIZE];
    struct lacp_settings settings;
    lacp_sender *send;
    bool admin_up;
    msec_t admin_down_at;
    uint8_t retry_count;
    msec_t retry_count_lapses;
    unsigned awaited;

    /* Selection logic. */
    bool has_active;
    struct lag_id active;
    bool preferred;
    msec_t active_since;
    unsigned in_sync;   /* Usable ports of the active aggregator, at the last selection. */
    msec_t offer_until; /* Short of min_ports, we stay in sync until then. */
    bool may_collect;   /* min_ports is met. */
};

#define FOR_EACH_PORT(port, lag)                                                                   \
    for (struct lacp_port *port = TAILQ_FIRST(&(lag)->ports); port; port = TAILQ_NEXT(port, entry))

/* How often we ask the partner to send. */
static inline msec_t own_period(const struct lacp_lag *lag)
{
    return lag->settings.fast_rate ? LACP_FAST_PERIOD : LACP_SLOW_PERIOD;
}

static inline bool partner_has(const struct lacp_port *port, enum lacp_state_bit bit)
{
    return port->partner.state & bit;
}

/* Whether it does all that it can to draw an answer from the partner. */
static inline bool is_urging(const struct lacp_port *port)
{
    return port->urges_until != MSEC_NEVER;
}

/* The earlier of `deadline` and `timer`, ignoring a timer that has run out. */
static inline msec_t sooner(msec_t deadline, msec_t timer, msec_t now)
{
    return timer > now && timer < deadline ? timer : deadline;
}

/* lacp.c */
struct lacp_info actor_info(const struct lacp_port *port);

/* receive.c */
void rx_follow_link(struct lacp_port *port, const char *reason, msec_t now);
void rx_enter(struct lacp_port *port, enum lacp_rx state, const char *reason, msec_t now);
void rx_record_partner(struct lacp_port *port);
void rx_run_timer(struct lacp_port *port, msec_t now);
msec_t rx_timeout(const struct lacp_port *port);
void rx_log_count(const struct lacp_port *port, unsigned before, const char *cause);

/* select.c and standby.c */
void select_ports(struct lacp_lag *lag, msec_t now);
void select_activate(struct lacp_port *port, msec_t now);
bool select_is_active(const struct lacp_port *port);
bool select_is_usable(const struct lacp_port *port);
msec_t select_deadline(const struct lacp_lag *lag, msec_t now);
void standby_decide(struct lacp_lag *lag, msec_t now);
void fallback_elect(struct lacp_lag *lag);

/* mux.c */
void mux_enter(struct lacp_port *port, enum lacp_mux state, const char *reason, msec_t now);
void mux_run(struct lacp_port *port, msec_t now);
uint8_t mux_state_bits(enum lacp_mux state);
uint8_t mux_announced_bits(const struct lacp_port *port);

/* churn.c */
void churn_run(struct lacp_port *port, msec_t now);

/* transmit.c */
void tx_run_periodic(struct lacp_lag *lag, msec_t now);
msec_t tx_run(struct lacp_port *port, msec_t now);
void tx_farewell(struct lacp_port *port, msec_t now);
void tx_retry_request(struct lacp_port *port, uint16_t count, msec_t now);
void tx_marker_response(struct lacp_port *port, const struct lacp_marker *marker, msec_t now);
bool tx_wants_f1(const struct lacp_port *port);

#endif
