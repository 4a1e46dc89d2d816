/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/core/restart.h"

#include <limits.h>

#include "runners/lacp/core/private.h"

/* A slow period and a tenth more: Linux bonding, for one, takes 31.2 s. */
#define LISTEN_TIME SECONDS(33)

struct lacp_snapshot lacp_port_snapshot(const struct lacp_port *port)
{
    struct lacp_snapshot snapshot = {
        .rx = port->rx,
        .mux = port->mux,
        .actor = actor_info(port).id,
        .has_partner = port->has_partner,
        .preferred = port->lag->preferred && select_is_active(port),
        .requested_count = port->wait.requested,
        .requested_at = port->wait.requested_at,
        .announced_count = port->wait.announced,
        .partner_knows_6300 = port->wait.knows_6300,
        .partner_is_coupled = port->partner_is_coupled,
        .is_stale = port->is_stale,
    };

    if (port->has_partner) {
        snapshot.heard_from = port->heard_from;
        snapshot.heard = port->heard;
    }
    return snapshot;
}

bool lacp_snapshot_equal(const struct lacp_snapshot *a, const struct lacp_snapshot *b)
{
    return a->rx == b->rx && a->mux == b->mux && port_id_equal(&a->actor, &b->actor) &&
           a->has_partner == b->has_partner && mac_equal(&a->heard_from, &b->heard_from) &&
           lacpdu_equal(&a->heard, &b->heard) && a->preferred == b->preferred &&
           a->requested_count == b->requested_count && a->requested_at == b->requested_at &&
           a->announced_count == b->announced_count &&
           a->partner_knows_6300 == b->partner_knows_6300 &&
           a->partner_is_coupled == b->partner_is_coupled && a->is_stale == b->is_stale;
}

static msec_t patience_of(const struct lacpdu *heard, bool takes_request)
{
    msec_t period = lacp_period_asked_by(&heard->actor);
    unsigned count = MAX(heard->partner_count, RETRY_DEFAULT_COUNT);

    return retry_timeout(takes_request ? retry_restart_count(period, count) : count, period);
}

msec_t lacp_snapshot_patience(const struct lacp_snapshot *snapshot)
{
    return patience_of(&snapshot->heard, snapshot->partner_knows_6300);
}

msec_t lacp_port_partner_deadline(const struct lacp_port *port, bool asked_to_wait)
{
    if (port->mux != LACP_MUX_DISTRIBUTING || port->periodic_from == LONG_AGO)
        return MSEC_NEVER;
    return port->periodic_from + patience_of(&port->heard, asked_to_wait && port->wait.knows_6300);
}

void lacp_suspend(struct lacp_lag *lag, bool ask_to_wait, msec_t now)
{
    FOR_EACH_PORT(port, lag) {
        /* If the limit holds these back, the last LACPDU is less than a second old anyway. */
        port->ntt = port->probe_due = true;
        port->release_due = false;
        tx_run(port, now);
        if (ask_to_wait && port->rx == LACP_RX_CURRENT &&
            mux_state_bits(port->mux) & LACP_SYNCHRONIZATION)
            tx_retry_request(
                port, retry_restart_count(lacp_period_asked_by(&port->partner), lag->retry_count),
                now);
    }
}

void lacp_port_listen(struct lacp_port *port, msec_t now)
{
    lacp_port_set_link(port, true, port->speed, now);
    if (port->rx == LACP_RX_DISABLED)
        return;
    mux_enter(port, LACP_MUX_LISTENING, "taken over", now);
    port->data_path = LACP_FORWARD_BOTH;
    port->current_while = now + LISTEN_TIME;
}

static void restore_wait(struct lacp_port *port, const struct lacp_snapshot *snapshot, msec_t now)
{
    port->wait.requested = snapshot->requested_count;
    port->wait.requested_at = MIN(snapshot->requested_at, now);
    port->wait.knows_6300 = snapshot->partner_knows_6300;
    if (port->lag->settings.f1_enabled) {
        port->wait.announced = snapshot->announced_count;
        port->wait.announced_at = now;
        port->wait.speaks_f1 = snapshot->heard.version == LACP_VERSION_F1;
    }
    rx_log_count(port, RETRY_DEFAULT_COUNT, "restored");
}

/* Until when the partner has a right to be silent, because it may be restarting too. */
static msec_t excused_until(const struct lacp_port *port, const struct lacp_absence *absence,
                            msec_t now)
{
    const struct retry_wait *wait = &port->wait;
    msec_t period = own_period(port->lag);
    msec_t until = LONG_AGO;

    if (wait->requested > RETRY_DEFAULT_COUNT)
        until = wait->requested_at + retry_timeout(wait->requested, period);
    if (wait->announced > RETRY_DEFAULT_COUNT)
        until = MAX(until, absence->silent_since + retry_timeout(wait->announced, period));
    /* It may have asked while we could not hear. If not, it answers our release at once. */
    if (wait->knows_6300 && absence->planned && now - absence->since < RETRY_RESTART_WAIT)
        until = MAX(until, now + RETRY_RESTART_WAIT);
    return until;
}

/* Some partners send once in a slow period, whatever we ask of them. So unless the partner has
 * certainly given us up, it gets the time that it would have had from a daemon that never stopped:
 * that daemon might have heard it a moment ago. State of unknown age may be days old, though, and
 * is trusted only for as long as a live partner can be silent. */
static msec_t time_to_answer(const struct lacp_port *port, const struct lacp_absence *absence)
{
    /* The short timeout starts only once the partner has heard that we want it. */
    msec_t period = MAX(own_period(port->lag), lacp_period_asked_by(&port->heard.partner));
    msec_t timeout =
        retry_timeout(port->on_probation ? RETRY_DEFAULT_COUNT : retry_count(&port->wait), period);

    if (port->is_stale)
        return LACP_PROBATION;
    return absence->age_is_known ? timeout : MIN(timeout, LISTEN_TIME);
}

static void restore_partner(struct lacp_port *port, const struct lacp_snapshot *snapshot,
                            const struct lacp_absence *absence, msec_t now)
{
    port->heard = snapshot->heard;
    port->heard_from = snapshot->heard_from;
    port->partner_is_coupled = snapshot->partner_is_coupled;
    rx_record_partner(port);
    if (snapshot->rx != LACP_RX_CURRENT) {
        rx_enter(port, LACP_RX_EXPIRED, "restored", now);
        return;
    }
    restore_wait(port, snapshot, now);
    rx_enter(port, LACP_RX_CURRENT, "restored", now);
    port->unheard_since_restore = port->release_due = true;

    msec_t patience = lacp_snapshot_patience(snapshot);
    port->is_stale =
        snapshot->is_stale || absence->lost_link || now - absence->silent_since >= patience;
    port->on_probation = port->is_stale || !absence->planned || !absence->certain ||
                         now - absence->since >= patience;
    if (port->on_probation)
        port->urges_until = now + LACP_PROBATION;
    port->current_while =
        MAX(now + time_to_answer(port, absence), excused_until(port, absence, now));
}

bool lacp_port_restore(struct lacp_port *port, const struct lacp_snapshot *snapshot,
                       const struct lacp_absence *absence, msec_t now)
{
    const struct lacp_info actor = actor_info(port);

    port->link_up = true;
    if (!port->lag->admin_up)
        return false;
    if (snapshot->mux == LACP_MUX_LISTENING) {
        lacp_port_listen(port, now);
        return false;
    }
    if (!snapshot->has_partner) {
        rx_enter(port, snapshot->rx == LACP_RX_DEFAULTED ? LACP_RX_DEFAULTED : LACP_RX_EXPIRED,
                 "restored", now);
        if (snapshot->mux == LACP_MUX_FALLBACK)
            mux_enter(port, LACP_MUX_FALLBACK, "restored", now);
        return false;
    }

    restore_partner(port, snapshot, absence, now);
    if (!port_id_equal(&actor.id, &snapshot->actor))
        return port->on_probation; /* The configuration changed: it negotiates anew. */
    mux_enter(port, snapshot->mux, "restored", now);
    port->data_path = lacp_mux_forwarding(snapshot->mux);
    if (snapshot->mux > LACP_MUX_WAITING)
        select_activate(port, now);
    port->lag->preferred |= snapshot->preferred && select_is_active(port);
    port->lag->in_sync = UINT_MAX; /* No port has newly come into sync, so nothing is offered. */
    return port->on_probation;
}

void lacp_await(struct lacp_lag *lag, unsigned count)
{
    lag->awaited = count;
}

bool lacp_is_restoring(const struct lacp_lag *lag, msec_t now)
{
    FOR_EACH_PORT(port, lag)
        if (port->mux == LACP_MUX_LISTENING || (is_urging(port) && now < port->urges_until))
            return true;
    return false;
}
