/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The selection logic (6.4.14). Ports with the same LAG ID form an aggregator. A team device can
 * use only one, so one is chosen to be active. */
#include <string.h>

#include "runners/lacp/core/private.h"

/* If the two systems choose different aggregators and both give way at once, they swap for ever.
 * So the system with the better ID gives the other this long to follow. */
#define LEADER_PATIENCE SECONDS(8)

/* How far an aggregator has come. A policy only decides among equals. */
enum progress {
    SILENT,
    HEARD,
    WORKING
};

struct aggregator {
    struct lacp_port *lead;
    enum progress progress;
    unsigned ports; /* These count only the ports that have made that much progress. */
    uint64_t bandwidth;
    int32_t preference;
    bool sticky;
};

static struct lag_id lag_id_of(const struct lacp_port *port)
{
    struct lag_id id = {.key = port->settings.key, .partner = port->partner.id};

    if (partner_has(port, LACP_AGGREGATION))
        id.partner.port = id.partner.port_priority = 0;
    return id;
}

static bool has_lag_id(const struct lacp_port *port, const struct lag_id *id)
{
    const struct lag_id own = lag_id_of(port);

    return own.key == id->key && port_id_equal(&own.partner, &id->partner);
}

static bool is_looped_back(const struct lacp_port *port)
{
    return mac_equal(&port->partner.id.system, &port->lag->settings.system);
}

static bool can_aggregate(const struct lacp_port *port)
{
    return port->has_partner && !is_looped_back(port);
}

bool select_is_active(const struct lacp_port *port)
{
    return port->lag->has_active && can_aggregate(port) && has_lag_id(port, &port->lag->active);
}

bool select_is_usable(const struct lacp_port *port)
{
    return port->rx == LACP_RX_CURRENT && !port->settings.drained;
}

static int compare_systems(const struct port_id *a, const struct port_id *b)
{
    if (a->system_priority != b->system_priority)
        return a->system_priority - b->system_priority;
    return memcmp(a->system.bytes, b->system.bytes, MAC_SIZE);
}

static bool we_lead(const struct lacp_port *port)
{
    const struct lacp_info actor = actor_info(port);

    return compare_systems(&actor.id, &port->partner.id) < 0;
}

/* A link ranks by the end that has the better system ID, so both ends rank it alike (6.7.1). */
static bool outranks(const struct lacp_port *port, const struct lacp_port *other)
{
    const struct port_id a = we_lead(port) ? actor_info(port).id : port->partner.id;
    const struct port_id b = we_lead(other) ? actor_info(other).id : other->partner.id;
    int by_system = compare_systems(&a, &b);

    if (by_system)
        return by_system < 0;
    return a.port_priority != b.port_priority ? a.port_priority < b.port_priority : a.port < b.port;
}

static void find_leads(struct lacp_lag *lag)
{
    FOR_EACH_PORT(port, lag)
        port->lead = NULL;
    FOR_EACH_PORT(first, lag) {
        if (first->lead || !can_aggregate(first))
            continue;
        const struct lag_id id = lag_id_of(first);
        struct lacp_port *lead = first;

        FOR_EACH_PORT(port, lag)
            if (can_aggregate(port) && has_lag_id(port, &id) && outranks(port, lead))
                lead = port;
        FOR_EACH_PORT(port, lag)
            if (can_aggregate(port) && has_lag_id(port, &id))
                port->lead = lead;
    }
}

static enum progress progress_of(const struct lacp_port *port)
{
    if (!select_is_usable(port))
        return SILENT;
    return partner_has(port, LACP_SYNCHRONIZATION) ? WORKING : HEARD;
}

static struct aggregator aggregator_of(struct lacp_port *lead)
{
    struct aggregator sum = {.lead = lead, .preference = INT32_MIN};

    FOR_EACH_PORT(port, lead->lag)
        if (port->lead == lead)
            sum.progress = MAX(sum.progress, progress_of(port));
    FOR_EACH_PORT(port, lead->lag) {
        if (port->lead != lead || progress_of(port) != sum.progress)
            continue;
        sum.ports++;
        sum.bandwidth += port->speed;
        sum.preference = MAX(sum.preference, port->settings.preference);
        sum.sticky |= port->settings.sticky;
    }
    return sum;
}

static bool is_better(const struct aggregator *a, const struct aggregator *b)
{
    const struct lacp_settings *settings = &a->lead->lag->settings;

    if (a->progress != b->progress)
        return a->progress > b->progress;
    if ((a->ports >= settings->min_ports) != (b->ports >= settings->min_ports))
        return a->ports >= settings->min_ports;
    switch (settings->policy) {
    case LACP_POLICY_BANDWIDTH:
        return a->bandwidth > b->bandwidth;
    case LACP_POLICY_COUNT:
        return a->ports > b->ports;
    case LACP_POLICY_PORT_CONFIG:
        return a->preference > b->preference;
    default:
        return outranks(a->lead, b->lead);
    }
}

static bool displaces(const struct aggregator *rival, const struct aggregator *active, msec_t now)
{
    const struct lacp_lag *lag = active->lead->lag;
    enum lacp_policy policy = lag->settings.policy;

    if (!is_better(rival, active))
        return false;
    if (active->progress == WORKING)
        return active->ports < lag->settings.min_ports ||
               !(lag->preferred || policy == LACP_POLICY_PRIO_STABLE ||
                 (policy == LACP_POLICY_PORT_CONFIG && active->sticky));

    bool same_partner = !compare_systems(&rival->lead->partner.id, &active->lead->partner.id);
    bool partner_may_follow =
        lag->preferred || (rival->progress == WORKING && same_partner && we_lead(active->lead));
    return active->progress == SILENT || !partner_may_follow ||
           now >= lag->active_since + LEADER_PATIENCE;
}

void select_activate(struct lacp_port *port, msec_t now)
{
    struct lacp_lag *lag = port->lag;

    if (select_is_active(port))
        return;
    lag->has_active = true;
    lag->active = lag_id_of(port);
    lag->active_since = now;
    lag->preferred = false;
    log_info("%s: active aggregator: key %u, partner %s key %u", lag->name, lag->active.key,
             mac_format(&lag->active.partner.system).text, lag->active.partner.key);
}

bool lacp_port_prefer(struct lacp_port *port, msec_t now)
{
    if (!can_aggregate(port))
        return false;
    select_activate(port, now);
    port->lag->preferred = true;
    return true;
}

static void choose_active(struct lacp_lag *lag, msec_t now)
{
    struct aggregator active = {0};
    struct aggregator rival = {0};
    bool listening = false;

    FOR_EACH_PORT(port, lag) {
        listening |= port->mux == LACP_MUX_LISTENING && !port->has_partner;
        if (port->lead != port)
            continue;
        const struct aggregator aggregator = aggregator_of(port);

        if (select_is_active(port))
            active = aggregator;
        else if (!rival.lead || is_better(&aggregator, &rival))
            rival = aggregator;
    }
    lag->has_active = active.lead != NULL;
    /* Ports that are taken over work, though we do not know with whom yet. */
    if (rival.lead && (active.lead ? displaces(&rival, &active, now) : !listening))
        select_activate(rival.lead, now);
}

void select_ports(struct lacp_lag *lag, msec_t now)
{
    find_leads(lag);
    FOR_EACH_PORT(port, lag)
        if (port->mux == LACP_MUX_LISTENING && port->lead && !lag->has_active)
            select_activate(port, now);
    choose_active(lag, now);

    FOR_EACH_PORT(port, lag) {
        if (!port->lead) {
            port->selected = UNSELECTED;
            port->selected_reason = port->has_partner ? "looped back to us" : "no partner";
        } else if (!select_is_active(port)) {
            port->selected = STANDBY;
            port->selected_reason = "another aggregator is active";
        } else {
            port->selected = SELECTED;
            port->selected_reason = "selected";
        }
    }
}

msec_t select_deadline(const struct lacp_lag *lag, msec_t now)
{
    msec_t deadline = sooner(MSEC_NEVER, lag->offer_until, now);

    FOR_EACH_PORT(port, lag)
        if (lag->has_active && port->lead && !select_is_active(port))
            return sooner(deadline, lag->active_since + LEADER_PATIENCE, now);
    return deadline;
}
