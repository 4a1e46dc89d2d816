/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LAG and its ports: their lifetime, their settings, and the order in which machines run. */
#include <stdio.h>
#include <stdlib.h>

#include "runners/lacp/core/private.h"
#include "util/alloc.h"

/* The kernel bounces a device when it joins a VRF, and ip(8) scripts do so too. */
#define ADMIN_DOWN_DELAY SECONDS(1)

#define RETRY_COUNT_LIFETIME_PER_UNIT SECONDS(180)

struct lacp_lag *lacp_create(const char *name, const struct lacp_settings *settings, bool admin_up,
                             lacp_sender *send)
{
    struct lacp_lag *lag = xmalloc(sizeof *lag);

    *lag = (struct lacp_lag){
        .settings = *settings,
        .send = send,
        .admin_up = admin_up,
        .admin_down_at = MSEC_NEVER,
        .retry_count = settings->f1_enabled ? settings->retry_count : RETRY_DEFAULT_COUNT,
        .retry_count_lapses = MSEC_NEVER,
        .offer_until = LONG_AGO,
    };
    TAILQ_INIT(&lag->ports);
    copy_text(lag->name, sizeof lag->name, name);
    return lag;
}

void lacp_destroy(struct lacp_lag *lag)
{
    struct lacp_port *next = lag ? TAILQ_FIRST(&lag->ports) : NULL;

    while (next) {
        struct lacp_port *port = next;

        next = TAILQ_NEXT(port, entry);
        free(port);
    }
    free(lag);
}

/* The Timeout bit makes a partner send at once. We need that on probation, and to learn whether it
 * stops distributing now that min_ports keeps us from collecting. */
static bool needs_an_answer(const struct lacp_port *port)
{
    return is_urging(port) || (port->mux == LACP_MUX_ATTACHED && !port->lag->may_collect &&
                               port->rx == LACP_RX_CURRENT &&
                               partner_has(port, LACP_DISTRIBUTING) && !port->partner_is_coupled);
}

struct lacp_info actor_info(const struct lacp_port *port)
{
    const struct lacp_settings *settings = &port->lag->settings;
    struct lacp_info actor = {
        .id = {settings->system_priority, settings->system, port->settings.key,
               port->settings.priority, port->settings.number},
        .state = LACP_AGGREGATION | mux_announced_bits(port),
    };

    if (settings->active)
        actor.state |= LACP_ACTIVITY;
    if (settings->fast_rate || needs_an_answer(port))
        actor.state |= LACP_TIMEOUT;
    if (!port->has_partner)
        actor.state |= LACP_DEFAULTED;
    if (port->rx == LACP_RX_EXPIRED)
        actor.state |= LACP_EXPIRED;
    return actor;
}

/* Whatever the partner agreed to, it agreed with someone else. */
static void identity_changed(struct lacp_port *port, msec_t now)
{
    if (!port->has_partner)
        return;
    port->partner.state &= (uint8_t)~LACP_SYNCHRONIZATION;
    mux_enter(port, LACP_MUX_DETACHED, "our identity changed", now);
}

static void change_retry_count(struct lacp_lag *lag, uint8_t count, const char *cause)
{
    lag->retry_count_lapses = MSEC_NEVER;
    if (count == lag->retry_count)
        return;
    log_info("%s: retry count %u -> %u (%s)", lag->name, lag->retry_count, count, cause);
    lag->retry_count = count;
    FOR_EACH_PORT(port, lag) {
        if (port->rx != LACP_RX_CURRENT)
            continue;
        if (count == RETRY_DEFAULT_COUNT)
            port->ntt = port->release_due = true;
        else if (port->wait.speaks_f1)
            port->ntt = true;
        else
            port->probe_due = true;
    }
}

static void stop_speaking_f1(struct lacp_lag *lag)
{
    change_retry_count(lag, RETRY_DEFAULT_COUNT, "feature turned off");
    FOR_EACH_PORT(port, lag) {
        unsigned before = retry_count(&port->wait);

        port->wait.announced = RETRY_DEFAULT_COUNT;
        port->wait.speaks_f1 = false;
        port->ntt = true;
        rx_log_count(port, before, "feature turned off");
    }
}

void lacp_configure(struct lacp_lag *lag, const struct lacp_settings *settings, msec_t now)
{
    const struct lacp_settings old = lag->settings;

    lag->settings = *settings;
    FOR_EACH_PORT(port, lag) {
        if (!mac_equal(&old.system, &settings->system) ||
            old.system_priority != settings->system_priority)
            identity_changed(port, now);
        /* The partner slows down at once, so we must wait longer at once. The other way, the old
         * timeout stands until the partner has shown that it keeps up. */
        if (old.fast_rate && !settings->fast_rate && port->rx == LACP_RX_CURRENT &&
            !port->on_probation)
            port->current_while = MAX(port->current_while, now + rx_timeout(port));
    }
    if (old.f1_enabled && !settings->f1_enabled)
        stop_speaking_f1(lag);
    else if (settings->f1_enabled && (!old.f1_enabled || old.retry_count != settings->retry_count))
        change_retry_count(lag, settings->retry_count, "configured");
}

void lacp_set_retry_count(struct lacp_lag *lag, uint8_t count, msec_t now)
{
    if (count == lag->retry_count)
        return;
    change_retry_count(lag, count, "set by the operator");
    if (count != lag->settings.retry_count)
        lag->retry_count_lapses = now + count * RETRY_COUNT_LIFETIME_PER_UNIT;
}

uint8_t lacp_retry_count(const struct lacp_lag *lag)
{
    return lag->retry_count;
}

static void change_admin(struct lacp_lag *lag, bool up, msec_t now)
{
    lag->admin_up = up;
    lag->admin_down_at = MSEC_NEVER;
    FOR_EACH_PORT(port, lag) {
        port->farewell_due = !up && port->has_partner;
        rx_follow_link(port, up ? "LAG is up" : "LAG is down", now);
    }
}

void lacp_set_admin(struct lacp_lag *lag, bool up, msec_t now)
{
    if (up)
        change_admin(lag, true, now);
    else if (lag->admin_up)
        lag->admin_down_at = MIN(lag->admin_down_at, now + ADMIN_DOWN_DELAY);
}

struct lacp_port *lacp_port_add(struct lacp_lag *lag, const char *name,
                                const struct lacp_port_settings *settings, void *owner, msec_t now)
{
    struct lacp_port *port = xmalloc(sizeof *port);

    *port = (struct lacp_port){
        .lag = lag,
        .owner = owner,
        .settings = *settings,
        .current_while = MSEC_NEVER,
        .heard_at = MSEC_NEVER,
        .urges_until = MSEC_NEVER,
        .wait = RETRY_WAIT_DEFAULT,
        .actor_churn.due = MSEC_NEVER,
        .partner_churn.due = MSEC_NEVER,
        .mux_timer = MSEC_NEVER,
        .mux_reason = "added",
        .mux_changed_at = now,
        .periodic_from = LONG_AGO,
        .version_1_sent_at = LONG_AGO,
        .probed_at = LONG_AGO,
        .send_times = {LONG_AGO, LONG_AGO, LONG_AGO},
        .resend_at = LONG_AGO,
    };
    (void)snprintf(port->name, sizeof port->name, "%s/%s", lag->name, name);
    TAILQ_INSERT_TAIL(&lag->ports, port, entry);
    return port;
}

void lacp_port_remove(struct lacp_port *port)
{
    FOR_EACH_PORT(other, port->lag)
        if (other->lead == port)
            other->lead = NULL;
    TAILQ_REMOVE(&port->lag->ports, port, entry);
    free(port);
}

void lacp_port_configure(struct lacp_port *port, const struct lacp_port_settings *settings,
                         msec_t now)
{
    const struct lacp_port_settings old = port->settings;

    port->settings = *settings;
    if (old.number != settings->number || old.key != settings->key ||
        old.priority != settings->priority)
        identity_changed(port, now);
}

void lacp_port_set_link(struct lacp_port *port, bool up, uint32_t speed, msec_t now)
{
    port->link_up = up;
    port->speed = speed;
    port->farewell_due &= up;
    rx_follow_link(port, up ? "link is up" : "link is down", now);
}

void lacp_port_leave(struct lacp_port *port, msec_t now)
{
    bool partner_listens = port->rx != LACP_RX_DISABLED || port->farewell_due;

    port->link_up = false;
    rx_follow_link(port, "leaving the LAG", now);
    if (partner_listens)
        tx_farewell(port, now);
}

void lacp_advance(struct lacp_lag *lag, msec_t now)
{
    if (now >= lag->admin_down_at)
        change_admin(lag, false, now);
    if (now >= lag->retry_count_lapses)
        change_retry_count(lag, lag->settings.retry_count, "lapsed");
    FOR_EACH_PORT(port, lag)
        rx_run_timer(port, now);
    select_ports(lag, now);
    standby_decide(lag, now);
    fallback_elect(lag);
    FOR_EACH_PORT(port, lag) {
        mux_run(port, now);
        churn_run(port, now);
    }
}

bool lacp_carrier(const struct lacp_lag *lag)
{
    unsigned forwarding = lag->awaited;

    FOR_EACH_PORT(port, lag)
        forwarding += lacp_port_forwarding(port) == LACP_FORWARD_BOTH;
    return forwarding >= lag->settings.min_ports;
}

msec_t lacp_transmit(struct lacp_lag *lag, msec_t now)
{
    msec_t deadline = MIN(lag->admin_down_at, lag->retry_count_lapses);

    tx_run_periodic(lag, now);
    FOR_EACH_PORT(port, lag) {
        const msec_t timers[] = {tx_run(port, now), port->current_while,   port->urges_until,
                                 port->mux_timer,   port->actor_churn.due, port->partner_churn.due};

        for (size_t i = 0; i < ARRAY_SIZE(timers); i++)
            deadline = MIN(deadline, timers[i]);
    }
    return MIN(deadline, select_deadline(lag, now));
}

struct lacp_port_status lacp_port_status(const struct lacp_port *port)
{
    return (struct lacp_port_status){
        .rx = port->rx,
        .mux = port->mux,
        .mux_reason = port->mux_reason,
        .mux_changed_at = port->mux_changed_at,
        .heard_at = port->heard_at,
        .actor = actor_info(port),
        .partner = port->partner,
        .aggregator = port->lead ? port->lead->owner : NULL,
        .selected = port->selected == SELECTED || lacp_port_forwarding(port) == LACP_FORWARD_BOTH,
        .partner_retry_count = retry_count(&port->wait),
        .partner_knows_6300 = port->wait.knows_6300,
        .confirmed_retry_count =
            MAX(port->wait.speaks_f1 ? port->heard.partner_count : 0, RETRY_DEFAULT_COUNT),
    };
}

struct lacp_counters *lacp_port_counters(struct lacp_port *port)
{
    return &port->counters;
}
