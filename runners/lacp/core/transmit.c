/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The periodic and transmit machines (6.4.13, 6.4.16), and the Marker responder (6.5.4.2). */
#include <string.h>

#include "runners/lacp/core/private.h"

/* A little over a second, so that the limit also holds on the partner's clock. */
#define LIMIT_WINDOW (LACP_FAST_PERIOD + 20)

/* What the standard allows a timer to be off by (6.4.4). */
#define PERIODIC_TOLERANCE ((msec_t)250)

#define RESEND_DELAY ((msec_t)100)

/* While our count is raised and the partner has not answered in 0xf1, at least this long passes
 * between the probes that follow our version 1 LACPDUs. */
#define PROBE_INTERVAL SECONDS(20)

static bool send_frame(struct lacp_port *port, struct lacp_frame frame, enum lacp_counter counter,
                       msec_t now)
{
    frame.source = port->lag->settings.system;
    int error = port->lag->send(port->owner, &frame);

    port->counters.value[error ? LACP_SEND_ERRORS : counter]++;
    if (error) {
        port->resend_at = now + RESEND_DELAY;
        log_limited(&port->send_log, now, "%s: cannot send: %s", port->name, strerror(-error));
    }
    return !error;
}

static bool own_count_is_raised(const struct lacp_port *port)
{
    return port->lag->retry_count != RETRY_DEFAULT_COUNT;
}

bool tx_wants_f1(const struct lacp_port *port)
{
    return port->wait.speaks_f1 &&
           (own_count_is_raised(port) || port->wait.announced != RETRY_DEFAULT_COUNT);
}

static bool should_probe(const struct lacp_port *port)
{
    return port->rx == LACP_RX_CURRENT && own_count_is_raised(port) && !port->wait.speaks_f1;
}

/* Open vSwitch does not speed up when it sees our Timeout bit, but only after its next LACPDU. Like
 * any partner, though, it answers at once if our record of its own Timeout bit is wrong (6.4.9,
 * update_NTT). The first LACPDU after a restart is left as it was. */
static bool must_provoke_answer(const struct lacp_port *port, const struct lacpdu *pdu)
{
    if (is_urging(port))
        return port->periodic_from != LONG_AGO;
    return port->rx == LACP_RX_CURRENT && port_id_equal(&port->heard.partner.id, &pdu->actor.id) &&
           pdu->actor.state & ~port->heard.partner.state & LACP_TIMEOUT;
}

/* A probe is extra. The partner may drop it, so it settles neither NTT nor the periodic timer. */
static bool send_lacpdu(struct lacp_port *port, bool is_probe, msec_t now)
{
    struct lacpdu pdu = {
        .version = LACP_VERSION_1,
        .actor = actor_info(port),
    };

    if (port->rx != LACP_RX_DISABLED)
        pdu.partner = port->partner;
    if (must_provoke_answer(port, &pdu))
        pdu.partner.state ^= LACP_TIMEOUT;
    if (is_probe || tx_wants_f1(port)) {
        pdu.version = LACP_VERSION_F1;
        pdu.actor_count = port->lag->retry_count;
        pdu.partner_count = port->wait.announced;
    }
    if (!send_frame(port, (struct lacp_frame){.kind = LACP_FRAME_LACPDU, .lacpdu = pdu},
                    LACP_LACPDUS_SENT, now))
        return false;

    memmove(port->send_times, port->send_times + 1, sizeof port->send_times - sizeof(msec_t));
    port->send_times[PDUS_PER_SECOND - 1] = now;
    port->sent = pdu;
    port->sent_was_probe = is_probe;
    if (pdu.version == LACP_VERSION_1)
        port->version_1_sent_at = now;
    else
        port->answer_due = false;
    if (is_probe) {
        port->probe_due = false;
        port->probed_at = now;
    } else {
        port->ntt = port->farewell_due = false;
        port->periodic_from = now;
        port->probe_due |= now - port->probed_at >= PROBE_INTERVAL;
    }
    return true;
}

void tx_farewell(struct lacp_port *port, msec_t now)
{
    send_lacpdu(port, false, now);
}

void tx_retry_request(struct lacp_port *port, uint16_t count, msec_t now)
{
    const struct lacp_frame frame = {
        .kind = LACP_FRAME_RETRY,
        .retry = {.actor = actor_info(port).id, .partner = port->partner.id, .count = count},
    };

    for (int i = 0; i < RETRY_COPIES; i++)
        if (send_frame(port, frame, LACP_RETRY_FRAMES_SENT, now))
            port->release_due = false;
}

void tx_marker_response(struct lacp_port *port, const struct lacp_marker *marker, msec_t now)
{
    if (now >= port->marker_window_end) {
        port->marker_window_end = now + LIMIT_WINDOW;
        port->markers_in_window = 0;
    }
    if (port->markers_in_window++ < MARKERS_PER_SECOND)
        send_frame(port, (struct lacp_frame){.kind = LACP_FRAME_MARKER_RESPONSE, .marker = *marker},
                   LACP_MARKERS_SENT, now);
}

/* NO_PERIODIC, turned around. */
static bool may_speak(const struct lacp_port *port)
{
    if (port->rx == LACP_RX_DISABLED)
        return port->farewell_due;
    /* A partner that last heard from an active port must be told that it has turned passive. */
    bool was_active = port->has_partner && port->sent.actor.state & LACP_ACTIVITY;
    return port->mux != LACP_MUX_LISTENING &&
           (port->lag->settings.active || was_active || partner_has(port, LACP_ACTIVITY));
}

static bool has_news(const struct lacp_port *port)
{
    const struct lacp_info actor = actor_info(port);

    return actor.state != port->sent.actor.state ||
           !port_id_equal(&actor.id, &port->sent.actor.id) ||
           !port_id_equal(&port->partner.id, &port->sent.partner.id);
}

/* Stock teamd can come into sync without saying so, until it hears from us again. Meanwhile it
 * sends on a link that we do not collect from. */
static bool awaits_sync(const struct lacp_port *port)
{
    return port->mux == LACP_MUX_ATTACHED && !partner_has(port, LACP_SYNCHRONIZATION) &&
           port->periodic_from < port->mux_changed_at + SHORT_TIMEOUT;
}

/* A partner that speaks version 1 may have dropped what we sent in 0xf1, so that does not count.
 * And probation may last only three seconds, so one lost LACPDU must not be the last. */
static msec_t periodic_due(const struct lacp_port *port)
{
    return (tx_wants_f1(port) ? port->periodic_from : port->version_1_sent_at) +
           (is_urging(port) || awaits_sync(port) ? LACP_FAST_PERIOD
                                                 : lacp_period_asked_by(&port->partner));
}

/* When one port's period is over, those that are nearly there go too. That keeps the members of a
 * LAG in step, so that they wake the daemon once rather than once each. */
void tx_run_periodic(struct lacp_lag *lag, msec_t now)
{
    bool some_are_due = false;

    FOR_EACH_PORT(port, lag)
        some_are_due |= may_speak(port) && now >= periodic_due(port);
    if (!some_are_due)
        return;
    FOR_EACH_PORT(port, lag)
        port->ntt |= now + PERIODIC_TOLERANCE >= periodic_due(port);
}

static msec_t next_slot(const struct lacp_port *port)
{
    return MAX(port->send_times[0] + LIMIT_WINDOW, port->resend_at);
}

msec_t tx_run(struct lacp_port *port, msec_t now)
{
    if (!may_speak(port)) {
        port->ntt = port->probe_due = port->answer_due = port->release_due = false;
        return MSEC_NEVER;
    }
    if (port->farewell_due || has_news(port))
        port->ntt = true;
    if (port->ntt && now >= next_slot(port))
        send_lacpdu(port, false, now);

    /* A version 1 frame may have come between a probe and our turn to answer it. */
    port->answer_due &= port->wait.announced != RETRY_DEFAULT_COUNT;
    port->probe_due = port->answer_due || (port->probe_due && should_probe(port));
    if (port->probe_due && !port->ntt && now >= next_slot(port))
        send_lacpdu(port, true, now);

    /* It follows the LACPDU, from which the partner learns who we are and which version we use. */
    port->release_due &= port->rx == LACP_RX_CURRENT && partner_has(port, LACP_SYNCHRONIZATION);
    if (port->release_due && !port->ntt && now >= port->resend_at)
        tx_retry_request(port, RETRY_DEFAULT_COUNT, now);

    if (port->release_due && !port->ntt)
        return port->resend_at;
    if (port->ntt || port->probe_due)
        return next_slot(port);
    return may_speak(port) ? periodic_due(port) : MSEC_NEVER;
}
