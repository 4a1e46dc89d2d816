/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The core's part in a warm restart: what to save, and how to carry on from it. */
#ifndef RUNNERS_LACP_CORE_RESTART_H
#define RUNNERS_LACP_CORE_RESTART_H

#include "runners/lacp/core/lacp.h"

/* How long a member on probation urges its partner to answer, and all the time that it gives one
 * which has certainly given us up. */
#define LACP_PROBATION SECONDS(3)

/* All that a port needs to carry on. An unchanged LACPDU does not change it. */
struct lacp_snapshot {
    enum lacp_rx rx;
    enum lacp_mux mux;
    struct port_id actor;
    bool has_partner;
    struct mac heard_from; /* The last LACPDU, if `has_partner`. */
    struct lacpdu heard;
    bool preferred; /* See lacp_port_prefer(). */
    uint16_t requested_count;
    msec_t requested_at;
    uint8_t announced_count;
    bool partner_knows_6300;
    bool partner_is_coupled;
    bool is_stale; /* On probation, with state that the partner is known to have outlived. */
};

/* What is known of the time for which no daemon ran. */
struct lacp_absence {
    bool planned;        /* It began with lacp_suspend(). */
    bool certain;        /* `since` is exact, and the link stayed up. */
    bool lost_link;      /* The link is known to have gone down. */
    msec_t since;        /* When the snapshot was saved, at the latest. */
    msec_t silent_since; /* When the partner last heard from us, at the latest. */
    bool age_is_known;   /* `silent_since` is right to within seconds. */
};

struct lacp_snapshot lacp_port_snapshot(const struct lacp_port *port);
bool lacp_snapshot_equal(const struct lacp_snapshot *a, const struct lacp_snapshot *b);

/* How long this partner is known to wait for us after a planned stop. */
msec_t lacp_snapshot_patience(const struct lacp_snapshot *snapshot);

/* When the partner of a forwarding port times us out if we send no more; otherwise MSEC_NEVER. */
msec_t lacp_port_partner_deadline(const struct lacp_port *port, bool asked_to_wait);

/* Sends the last frames of a planned stop: a LACPDU on each port and, with `ask_to_wait`, the
 * retry-count request on those that are in sync. */
void lacp_suspend(struct lacp_lag *lag, bool ask_to_wait, msec_t now);

/* Carries on from a snapshot, on a new port that has link. Returns true if it is on probation. */
bool lacp_port_restore(struct lacp_port *port, const struct lacp_snapshot *snapshot,
                       const struct lacp_absence *absence, msec_t now);

/* Takes over a forwarding port of which nothing is known. It keeps forwarding, in silence, until
 * the partner's next LACPDU. Before passing that on, configure the identity that it shows. */
void lacp_port_listen(struct lacp_port *port, msec_t now);

/* Has `count` ports that are yet to return count toward `min_ports`. */
void lacp_await(struct lacp_lag *lag, unsigned count);

/* Whether some port is still listening, or urging its partner to answer. */
bool lacp_is_restoring(const struct lacp_lag *lag, msec_t now);

#endif
