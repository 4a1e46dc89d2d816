/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LACP runner: feeds the core with what the kernel reports, and makes the kernel do what the
 * core decides. */
#include <errno.h>
#include <stdlib.h>

#include "runners/balance.h"
#include "runners/lacp/adapter.h"
#include "util/alloc.h"

/* While a LAG forms, its members start to distribute within moments of each other. Steering around
 * the stragglers would cost 256 writes to protect traffic that has hardly begun. */
#define FORMING_TIME SECONDS(1)

static void start(struct lag *lag, const struct runner_start *found)
{
    struct lacp_adapter *adapter = xcalloc(1, sizeof *adapter);

    lag->runner = adapter;
    bool was_up = resume_start(lag, found, clock_now());
    const struct lacp_settings settings = settings_of_lag(lag);
    adapter->carrier_since = -FORMING_TIME;
    adapter->core = lacp_create(lag->name, &settings, was_up || lag->team->dev.admin_up, wire_send);
    balance_configure(lag, true);
}

static void destroy(struct lag *lag)
{
    balance_close(lag);
    lacp_destroy(adapter_of(lag)->core);
    lacp_saved_clear(&adapter_of(lag)->saved);
    identity_stop(lag);
    free(lag->runner);
}

static int add_member(struct member *member, struct problem *problem)
{
    struct lacp_adapter *adapter = adapter_of(member->lag);
    const struct lacp_saved_member *saved = lacp_saved_find(&adapter->saved, member->name);

    if (!member->port->dev.is_ethernet)
        return problem_set(problem, -EINVAL, "LACP needs an Ethernet link");
    struct lacp_member *lacp = xcalloc(1, sizeof *lacp);
    member->runner = lacp;
    int error = wire_open(member, problem);
    if (error) {
        free(lacp);
        return error;
    }
    lacp->link_losses = member->port->link_losses;
    lacp->accepted_vlan = settings_vlan_of_member(member);
    lacp->drained = saved && saved->drained;
    lacp->number = saved && saved->snapshot.actor.port ? saved->snapshot.actor.port
                                                       : settings_new_port_number(member);
    identity_add_member(member, saved);

    const struct lacp_port_settings settings = settings_of_member(member);
    lacp->core = lacp_port_add(adapter->core, member->name, &settings, member, clock_now());
    if (saved)
        *lacp_port_counters(lacp->core) = saved->counters;
    return 0;
}

static void remove_member(struct member *member)
{
    lacp_port_remove(lacp_of(member)->core);
    wire_close(member);
    identity_remove_member(member);
    free(member->runner);
}

void adapter_configure(struct lag *lag, msec_t now)
{
    identity_follow_config(lag);
    const struct lacp_settings settings = settings_of_lag(lag);

    lacp_configure(adapter_of(lag)->core, &settings, now);
    FOR_EACH_MEMBER(member, lag) {
        const struct lacp_port_settings port_settings = settings_of_member(member);

        lacp_of(member)->accepted_vlan = settings_vlan_of_member(member);
        lacp_port_configure(lacp_of(member)->core, &port_settings, now);
    }
}

/* LACP needs full duplex. A driver that reports no speed reports no duplex either. */
static bool has_usable_link(const struct teamdrv_port *link)
{
    return link->link_up && (link->duplex != 0 || teamdrv_known_speed(link) == 0);
}

void adapter_follow_link(struct member *member, msec_t now)
{
    struct lacp_member *lacp = lacp_of(member);
    const struct team_port *port = member->port;
    uint32_t speed = teamdrv_known_speed(&port->link);
    bool link_up = has_usable_link(&port->link);

    if (lacp->started && lacp->link_losses != port->link_losses) {
        resume_link_lost(member, now);
        lacp_port_set_link(lacp->core, false, speed, now);
    }
    if (!lacp->started)
        resume_member_link(member, link_up, now);
    lacp->link_losses = port->link_losses;
    lacp_port_set_link(lacp->core, link_up, speed, now);
}

static void enable_those(struct lag *lag, enum lacp_forwarding forwarding)
{
    FOR_EACH_MEMBER(member, lag)
        if (lacp_of(member)->forwarding == forwarding)
            member_enable(member, forwarding != LACP_FORWARD_NONE);
}

/* The order sees to it that a member which only receives is never sent on. The core may move on
 * during a write, through keep_talking(), so its decisions are copied first. */
static msec_t set_data_path(struct lag *lag, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    bool carrier = lacp_carrier(adapter->core);
    bool some_only_receive = false;

    FOR_EACH_MEMBER(member, lag) {
        struct lacp_member *lacp = lacp_of(member);

        lacp->forwarding = lacp_port_forwarding(lacp->core);
        if (lacp->forwarding == LACP_FORWARD_NONE)
            lacp_port_set_data_path(lacp->core, LACP_FORWARD_NONE);
        member->distributes = lacp->forwarding == LACP_FORWARD_BOTH;
        some_only_receive |= lacp->forwarding == LACP_FORWARD_RECEIVE;
    }
    if (carrier != lag->team->dev.carrier) {
        log_info("%s: carrier %s", lag->name, carrier ? "on" : "off");
        adapter->carrier_since = now;
    }
    msec_t formed_at = adapter->carrier_since + FORMING_TIME;

    enable_those(lag, LACP_FORWARD_NONE);
    enable_those(lag, LACP_FORWARD_BOTH);
    balance_update(lag, some_only_receive && now >= formed_at);
    enable_those(lag, LACP_FORWARD_RECEIVE);
    if (team_write_carrier(lag->team, carrier, !adapter->owns_carrier) == 0)
        adapter->owns_carrier = true;
    FOR_EACH_MEMBER(member, lag)
        lacp_port_set_data_path(lacp_of(member)->core, member_is_enabled(member)
                                                           ? lacp_of(member)->forwarding
                                                           : LACP_FORWARD_NONE);
    return some_only_receive && now < formed_at ? formed_at : MSEC_NEVER;
}

static uint64_t churn_count(const struct lag *lag)
{
    uint64_t count = 0;

    FOR_EACH_MEMBER(member, lag) {
        const struct lacp_counters *counters = lacp_port_counters(lacp_of(member)->core);

        count += counters->value[LACP_ACTOR_CHURN] + counters->value[LACP_PARTNER_CHURN];
    }
    return count;
}

/* Churn is the one event that changes no state, so nothing else would have it saved. */
static void advance(struct lag *lag, msec_t now)
{
    uint64_t before = churn_count(lag);

    lacp_advance(adapter_of(lag)->core, now);
    lag->wants_save |= churn_count(lag) != before;
}

static msec_t update(struct lag *lag, msec_t now)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    const struct mac system = mac_from_hwaddr(&lag->team->dev.addr);

    if (!mac_equal(&system, &adapter->identity.configured.address))
        adapter_configure(lag, now);
    FOR_EACH_MEMBER(member, lag)
        adapter_follow_link(member, now);
    msec_t resume_due = resume_update(lag, now);
    advance(lag, now);
    if (identity_move_if_free(lag)) {
        adapter_configure(lag, now);
        advance(lag, now);
    }
    FOR_EACH_MEMBER(member, lag)
        wire_update(member);

    msec_t data_path_due = set_data_path(lag, now);
    lag_share_address(lag);
    msec_t core_due = lacp_transmit(adapter->core, clock_now()); /* Writes can take a while. */
    resume_note_changes(lag);
    outcome_update(lag);
    return MIN(MIN(resume_due, data_path_due), core_due);
}

/* The view may be half updated, so links count as they last were. */
static msec_t keep_talking(struct lag *lag)
{
    FOR_EACH_MEMBER(member, lag)
        if (lacp_port_status(lacp_of(member)->core).rx != LACP_RX_DISABLED)
            wire_read_all(member);
    msec_t now = clock_now();
    advance(lag, now);
    msec_t due = lacp_transmit(adapter_of(lag)->core, now);
    resume_note_changes(lag);
    outcome_update(lag);
    return due;
}

static void leave(struct member *member, msec_t now)
{
    member_enable(member, false);
    lacp_port_leave(lacp_of(member)->core, now);
}

static void suspend(struct lag *lag, bool ask_to_wait, msec_t now)
{
    lacp_suspend(adapter_of(lag)->core, ask_to_wait, now);
}

static void shut_down(struct lag *lag)
{
    team_write_carrier(lag->team, false, false);
}

static const char *member_fault(const struct member *member)
{
    const struct lacp_port_status status = lacp_port_status(lacp_of(member)->core);

    return lacp_mux_forwarding(status.mux) == LACP_FORWARD_BOTH ? NULL : status.mux_reason;
}

const struct runner lacp_runner = {
    .name = "lacp",
    .kernel_mode = "loadbalance",
    .address_is_identity = true,
    .live_settings = items_live_settings,
    .add_defaults = balance_add_defaults,
    .can_restore = resume_can_restore,
    .start = start,
    .destroy = destroy,
    .add_member = add_member,
    .remove_member = remove_member,
    .configure = adapter_configure,
    .update = update,
    .keep_talking = keep_talking,
    .leave = leave,
    .suspend = suspend,
    .shut_down = shut_down,
    .dump = items_dump,
    .dump_member = items_dump_member,
    .set_item = items_set,
    .save = resume_save,
    .save_sonic = resume_save_sonic,
    .member_fault = member_fault,
    .partner_deadline = outcome_partner_deadline,
    .is_restoring = resume_is_restoring,
};
