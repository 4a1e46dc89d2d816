/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <errno.h>
#include <string.h>

#include "ethertype6300/retry.h"
#include "runners/lacp/adapter.h"
#include "runners/lacp/policy.h"

const char *const items_live_settings[] = {
    "runner.active",    "runner.fallback", "runner.fast_rate",
    "runner.min_ports", "runner.sys_prio", NULL,
};

void items_dump(const struct lag *lag, json_t *state)
{
    const struct lacp_settings settings = settings_of_lag(lag);
    json_t *runner = json_child(state, "runner");
    char differences[IDENTITY_TEXT_SIZE];

    identity_describe(lag, differences);
    json_set_at(runner, "identity.pending", json_boolean(*differences));
    json_set_at(runner, "identity.differences", json_string(differences));
    json_set_at(runner, "active", json_boolean(settings.active));
    json_set_at(runner, "enable_retry_count_feature", json_boolean(settings.f1_enabled));
    json_set_at(runner, "clear_counters", json_false());
    json_set_at(runner, "fallback", json_boolean(settings.fallback));
    json_set_at(runner, "fast_rate", json_boolean(settings.fast_rate));
    json_set_at(runner, "min_ports", json_integer(settings.min_ports));
    json_set_at(runner, "retry_count", json_integer(lacp_retry_count(adapter_of(lag)->core)));
    json_set_at(runner, "select_policy", json_string(lacp_policy_names[settings.policy]));
    json_set_at(runner, "sys_prio", json_integer(settings.system_priority));
}

static json_t *info_to_json(const struct lacp_info *info)
{
    json_t *json = lacp_port_id_to_json(&info->id);

    json_set_at(json, "state", json_integer(info->state));
    return json;
}

void items_dump_member(const struct member *member, json_t *state, msec_t now)
{
    const struct lacp_member *lacp = lacp_of(member);
    const struct lacp_port_status status = lacp_port_status(lacp->core);
    const struct member *lead = status.aggregator;
    json_t *runner = json_child(state, "runner");

    json_set_at(
        runner, "state",
        json_string(status.mux == LACP_MUX_FALLBACK ? "fallback" : lacp_rx_name(status.rx)));
    json_set_at(runner, "selected", json_boolean(lead || status.selected));
    json_set_at(runner, "key", json_integer(status.actor.id.key));
    json_set_at(runner, "prio", json_integer(status.actor.id.port_priority));
    if (!lead && status.selected) /* Without a partner, it is an aggregator by itself. */
        lead = member;
    json_set_at(runner, "aggregator.id", json_integer(lead ? lead->port->dev.ifindex : 0));
    json_set_at(runner, "aggregator.selected", json_boolean(status.selected));
    json_set_at(runner, "actor_lacpdu_info", info_to_json(&status.actor));
    json_set_at(runner, "partner_lacpdu_info", info_to_json(&status.partner));
    json_set_at(runner, "partner_retry_count", json_integer(status.partner_retry_count));
    json_set_at(runner, "partner_knows_6300", json_boolean(status.partner_knows_6300));
    json_set_at(runner, "confirmed_retry_count", json_integer(status.confirmed_retry_count));
    json_set_at(runner, "drained", json_boolean(lacp->drained));
    json_set_at(runner, "lacp_vlan", json_integer(lacp->accepted_vlan));
    json_set_at(runner, "ignored_vlan", json_integer(lacp->ignored_vlan));
    json_set_at(runner, "mux.state", json_string(lacp_mux_name(status.mux)));
    json_set_at(runner, "mux.reason", json_string(status.mux_reason));
    json_set_at(runner, "mux.changed_ms_ago", json_integer(now - status.mux_changed_at));
    json_set_at(runner, "last_lacpdu_ms_ago",
                json_integer(status.heard_at == MSEC_NEVER ? -1 : now - status.heard_at));
    json_set_at(runner, "counters", lacp_counters_to_json(lacp_port_counters(lacp->core), true));
    json_set_at(runner, "clear_counters", json_false());
}

static int set_retry_count(struct lag *lag, const char *value, struct problem *problem)
{
    int64_t count = 0;

    if (!settings_of_lag(lag).f1_enabled)
        return problem_set(problem, -EOPNOTSUPP,
                           "runner.retry_count needs runner.enable_retry_count_feature");
    if (!parse_int(value, RETRY_DEFAULT_COUNT, UINT8_MAX, &count))
        return problem_set(problem, strcmp(value, "0") == 0 ? -EOPNOTSUPP : -EINVAL,
                           "runner.retry_count is \"%.60s\", expected an integer from 3 to 255",
                           value);
    lacp_set_retry_count(adapter_of(lag)->core, (uint8_t)count, clock_now());
    return 0;
}

static int set_feature(struct lag *lag, struct member *member UNUSED, bool on,
                       struct problem *problem UNUSED)
{
    json_set_at(lag->config, "runner.enable_retry_count", json_boolean(on));
    return 0;
}

static int set_drained(struct lag *lag UNUSED, struct member *member, bool on,
                       struct problem *problem UNUSED)
{
    lacp_of(member)->drained = on;
    return 0;
}

static int set_selected(struct lag *lag UNUSED, struct member *member, bool on,
                        struct problem *problem)
{
    if (!on)
        return problem_set(problem, -EOPNOTSUPP, "select another aggregator instead");
    if (!lacp_port_prefer(lacp_of(member)->core, clock_now()))
        return problem_set(problem, -EINVAL, "%s is in no aggregator", member->name);
    return 0;
}

static int set_pending(struct lag *lag, struct member *member UNUSED, bool on,
                       struct problem *problem)
{
    if (on)
        return problem_set(problem, -EOPNOTSUPP,
                           "runner.identity.pending can only be set to false");
    identity_move_now(lag);
    return 0;
}

static int clear_counters(struct lag *lag, struct member *member, bool on,
                          struct problem *problem UNUSED)
{
    FOR_EACH_MEMBER(each, lag)
        if (on && (!member || member == each))
            *lacp_port_counters(lacp_of(each)->core) = (struct lacp_counters){{0}};
    return 0;
}

int items_set(struct lag *lag, struct member *member, const char *path, const char *value,
              struct problem *problem)
{
    static const struct {
        bool of_member;
        const char *path;
        int (*set)(struct lag *lag, struct member *member, bool on, struct problem *problem);
    } flags[] = {
        {false, "runner.enable_retry_count_feature", set_feature},
        {false, "runner.identity.pending", set_pending},
        {false, "runner.clear_counters", clear_counters},
        {true, "runner.clear_counters", clear_counters},
        {true, "runner.drained", set_drained},
        {true, "runner.aggregator.selected", set_selected},
    };
    bool on = false;

    if (!member && strcmp(path, "runner.retry_count") == 0)
        return set_retry_count(lag, value, problem);
    for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
        if (flags[i].of_member != (member != NULL) || strcmp(flags[i].path, path) != 0)
            continue;
        if (!parse_bool(value, &on))
            return problem_set(problem, -EINVAL, "%s is \"%.60s\", expected true or false", path,
                               value);
        return flags[i].set(lag, member, on, problem);
    }
    return -EOPNOTSUPP;
}
