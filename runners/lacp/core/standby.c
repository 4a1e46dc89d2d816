/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Our own rules on top of the selection logic: draining, min_ports and fallback. */
#include "runners/lacp/core/private.h"

/* How long the rest of the ports get to follow one that has come into sync. */
#define OFFER_TIME SECONDS(3)

static void put_on_standby(struct lacp_port *port, const char *reason)
{
    port->selected = STANDBY;
    port->selected_reason = reason;
}

/* Short of min_ports we do not collect, which should stop the partner from sending into a LAG that
 * is down. A partner with coupled control heeds only Synchronization, so that has to go too. But
 * two ends that each withhold it until the other shows it would wait for ever. So once enough
 * partners are heard, we withhold it only from one that is known to be coupled and is itself in
 * sync. */
void standby_decide(struct lacp_lag *lag, msec_t now)
{
    unsigned heard = lag->awaited;
    unsigned in_sync = heard;

    FOR_EACH_PORT(port, lag) {
        bool listening = port->mux == LACP_MUX_LISTENING && !port->has_partner;
        bool usable = port->selected == SELECTED && select_is_usable(port);

        heard += listening || usable;
        in_sync += listening || (usable && partner_has(port, LACP_SYNCHRONIZATION));
    }
    lag->may_collect = in_sync >= lag->settings.min_ports;
    if (lag->may_collect)
        lag->offer_until = LONG_AGO;
    else if (in_sync > lag->in_sync)
        lag->offer_until = now + OFFER_TIME;
    lag->in_sync = in_sync;

    FOR_EACH_PORT(port, lag) {
        if (port->selected != SELECTED)
            continue;
        bool would_send_anyway =
            port->partner_is_coupled && partner_has(port, LACP_SYNCHRONIZATION);

        if (port->settings.drained)
            put_on_standby(port, "drained");
        else if (port->rx == LACP_RX_CURRENT && !lag->may_collect &&
                 (heard < lag->settings.min_ports ||
                  (would_send_anyway && now >= lag->offer_until)))
            put_on_standby(port, "fewer members than min_ports");
    }
}

static bool is_better_fallback(const struct lacp_port *port, const struct lacp_port *other)
{
    if (port->settings.priority != other->settings.priority)
        return port->settings.priority < other->settings.priority;
    return port->settings.number < other->settings.number;
}

/* A port that has just gained link, and has heard nobody, does not interrupt fallback. While
 * ports are awaited, which may have partners, it only carries on where it was. */
void fallback_elect(struct lacp_lag *lag)
{
    struct lacp_port *best = NULL;
    bool allowed = lag->settings.fallback;

    FOR_EACH_PORT(port, lag) {
        port->elected_for_fallback = false;
        if (port->has_partner || port->mux == LACP_MUX_LISTENING)
            allowed = false;
        else if (port->rx == LACP_RX_DEFAULTED && !port->settings.drained &&
                 (!lag->awaited || port->mux == LACP_MUX_FALLBACK) &&
                 (!best || is_better_fallback(port, best)))
            best = port;
    }
    if (allowed && best)
        best->elected_for_fallback = true;
}
