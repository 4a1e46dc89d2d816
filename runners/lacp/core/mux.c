/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The mux machine with independent control (6.4.15). */
#include "runners/lacp/core/private.h"

#define AGGREGATE_WAIT SECONDS(2)

/* While draining: time for frames in flight to arrive, and for the partner to answer at all. */
#define DRAIN_SETTLE ((msec_t)250)
#define DRAIN_LIMIT  SECONDS(3)

#define IN_SYNC LACP_SYNCHRONIZATION

static const struct {
    const char *name;
    uint8_t bits;
    enum lacp_forwarding forwarding;
} states[] = {
    [LACP_MUX_DETACHED] = {"detached", 0, LACP_FORWARD_NONE},
    [LACP_MUX_WAITING] = {"waiting", 0, LACP_FORWARD_NONE},
    [LACP_MUX_ATTACHED] = {"attached", IN_SYNC, LACP_FORWARD_NONE},
    [LACP_MUX_COLLECTING] = {"collecting", IN_SYNC | LACP_COLLECTING, LACP_FORWARD_RECEIVE},
    [LACP_MUX_DISTRIBUTING] = {"distributing", IN_SYNC | LACP_COLLECTING | LACP_DISTRIBUTING,
                               LACP_FORWARD_BOTH},
    [LACP_MUX_DRAINING] = {"draining", 0, LACP_FORWARD_RECEIVE},
    [LACP_MUX_FALLBACK] = {"fallback", IN_SYNC, LACP_FORWARD_BOTH},
    [LACP_MUX_LISTENING] = {"listening", 0, LACP_FORWARD_BOTH},
};

struct transition {
    enum lacp_mux state;
    const char *reason; /* NULL to stay. */
};

#define STAY              ((struct transition){0})
#define GO(state, reason) ((struct transition){LACP_MUX_##state, reason})

const char *lacp_mux_name(enum lacp_mux mux)
{
    return states[mux].name;
}

uint8_t mux_state_bits(enum lacp_mux state)
{
    return states[state].bits;
}

uint8_t mux_announced_bits(const struct lacp_port *port)
{
    static const uint8_t possible[] = {
        [LACP_FORWARD_NONE] = IN_SYNC,
        [LACP_FORWARD_RECEIVE] = IN_SYNC | LACP_COLLECTING,
        [LACP_FORWARD_BOTH] = IN_SYNC | LACP_COLLECTING | LACP_DISTRIBUTING,
    };

    return states[port->mux].bits & possible[port->data_path];
}

void lacp_port_set_data_path(struct lacp_port *port, enum lacp_forwarding forwarding)
{
    port->data_path = forwarding;
}

enum lacp_forwarding lacp_mux_forwarding(enum lacp_mux mux)
{
    return states[mux].forwarding;
}

enum lacp_forwarding lacp_port_forwarding(const struct lacp_port *port)
{
    return lacp_mux_forwarding(port->mux);
}

void mux_enter(struct lacp_port *port, enum lacp_mux state, const char *reason, msec_t now)
{
    if (state == port->mux)
        return;
    log_info("%s: mux %s -> %s (%s)", port->name, states[port->mux].name, states[state].name,
             reason);
    /* A partner that claims to collect while we are out of sync, as Open vSwitch does, will not
     * tell us when it really starts to. Our LACPDU must get there before our traffic. */
    if (state == LACP_MUX_ATTACHED && partner_has(port, LACP_COLLECTING) &&
        (port->mux == LACP_MUX_WAITING || port->mux == LACP_MUX_DRAINING))
        port->distribute_from = now + DRAIN_SETTLE;
    port->mux = state;
    port->mux_reason = reason;
    port->mux_changed_at = now;

    if (state == LACP_MUX_WAITING)
        port->mux_timer = now + AGGREGATE_WAIT;
    else if (state == LACP_MUX_DRAINING)
        port->mux_timer = now + DRAIN_LIMIT;
    else
        port->mux_timer = MSEC_NEVER;
    /* The release clears a count that we raised before a cold start, and shows that we know the
     * frame. The probe, if our count is raised, tells a partner that may have forgotten it. */
    if (state == LACP_MUX_DISTRIBUTING)
        port->release_due = port->probe_due = true;
}

/* The aggregate wait lets ports attach together, so it ends early if no port is left to wait for,
 * or if one has attached already. */
static bool others_may_follow(const struct lacp_port *port)
{
    bool undecided = false;

    FOR_EACH_PORT(other, port->lag) {
        if (other->selected == SELECTED && mux_state_bits(other->mux) & IN_SYNC)
            return false;
        undecided |= other->rx == LACP_RX_EXPIRED && !other->has_partner;
    }
    return undecided;
}

static const char *why_not_collect(const struct lacp_port *port)
{
    if (port->rx != LACP_RX_CURRENT)
        return "partner timed out";
    if (port->selected != SELECTED)
        return port->selected_reason;
    if (!partner_has(port, LACP_SYNCHRONIZATION))
        return "partner out of sync";
    return port->lag->may_collect ? NULL : "fewer members than min_ports";
}

static bool is_draining(const struct lacp_port *port)
{
    return port->settings.drained && port->rx == LACP_RX_CURRENT && select_is_active(port);
}

/* Starts the timer, or brings it forward, and says whether it has run out. */
static bool has_settled(struct lacp_port *port, msec_t now)
{
    port->mux_timer = MIN(port->mux_timer, now + DRAIN_SETTLE);
    return now >= port->mux_timer;
}

static struct transition from_waiting(struct lacp_port *port, msec_t now)
{
    if (now >= port->mux_timer)
        port->mux_timer = MSEC_NEVER;
    if (port->selected == UNSELECTED)
        return GO(DETACHED, port->selected_reason);
    if (port->selected == SELECTED && (port->mux_timer == MSEC_NEVER || !others_may_follow(port)))
        return GO(ATTACHED, "ready");
    return STAY;
}

static struct transition from_collecting(struct lacp_port *port, msec_t now)
{
    const char *obstacle = why_not_collect(port);

    if (!is_draining(port) || port->data_path == LACP_FORWARD_BOTH) /* We are still sending. */
        port->mux_timer = MSEC_NEVER;
    if (is_draining(port))
        return has_settled(port, now) ? GO(DRAINING, "drained") : STAY;
    if (obstacle)
        return GO(ATTACHED, obstacle);
    if (now < port->distribute_from) {
        port->mux_timer = port->distribute_from;
        return STAY;
    }
    return partner_has(port, LACP_COLLECTING) ? GO(DISTRIBUTING, "partner collecting") : STAY;
}

static struct transition from_draining(struct lacp_port *port, msec_t now)
{
    if (!is_draining(port))
        return port->selected == SELECTED ? GO(ATTACHED, "no longer drained")
                                          : GO(DETACHED, port->selected_reason);
    if (partner_has(port, LACP_DISTRIBUTING) ? now >= port->mux_timer : has_settled(port, now))
        return GO(DETACHED, "drained");
    return STAY;
}

static struct transition next_state(struct lacp_port *port, msec_t now)
{
    const char *obstacle = why_not_collect(port);

    switch (port->mux) {
    case LACP_MUX_DETACHED:
        if (port->elected_for_fallback)
            return GO(FALLBACK, "no member has a partner");
        return port->selected == UNSELECTED ? STAY : GO(WAITING, port->selected_reason);
    case LACP_MUX_WAITING:
        return from_waiting(port, now);
    case LACP_MUX_ATTACHED:
        if (port->selected != SELECTED)
            return GO(DETACHED, port->selected_reason);
        return obstacle ? STAY : GO(COLLECTING, "partner in sync");
    case LACP_MUX_COLLECTING:
        return from_collecting(port, now);
    case LACP_MUX_DISTRIBUTING:
        if (obstacle)
            return GO(COLLECTING, obstacle);
        return partner_has(port, LACP_COLLECTING) ? STAY : GO(COLLECTING, "partner not collecting");
    case LACP_MUX_DRAINING:
        return from_draining(port, now);
    case LACP_MUX_FALLBACK:
        return port->elected_for_fallback ? STAY : GO(DETACHED, "fallback ended");
    case LACP_MUX_LISTENING:
        return port->has_partner ? GO(ATTACHED, "partner heard") : STAY;
    }
    return STAY;
}

void mux_run(struct lacp_port *port, msec_t now)
{
    for (;;) {
        const struct transition next = next_state(port, now);

        if (!next.reason)
            return;
        mux_enter(port, next.state, next.reason, now);
    }
}
