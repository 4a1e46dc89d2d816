/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ethertype6300/retry.h"
#include "runners/lacp/adapter.h"
#include "runners/lacp/policy.h"

const char *const lacp_policy_names[] = {
    "lacp_prio", "lacp_prio_stable", "bandwidth", "count", "port_config", "port_options", NULL,
};

static enum lacp_policy policy_named(const char *name)
{
    int position = text_position(name, lacp_policy_names);

    return position < 0 ? LACP_POLICY_PRIO : MIN(position, LACP_POLICY_PORT_CONFIG);
}

struct lacp_settings settings_of_lag(const struct lag *lag)
{
    const json_t *config = json_object_get(lag->config, "runner");

    return (struct lacp_settings){
        .system = adapter_of(lag)->identity.in_use.address,
        .system_priority = adapter_of(lag)->identity.in_use.priority,
        .active = json_bool_at(config, "active", true),
        .fast_rate = json_bool_at(config, "fast_rate", false),
        .fallback = json_bool_at(config, "fallback", false),
        .min_ports = (unsigned)json_int_at(config, "min_ports", 1),
        .policy = policy_named(json_string_at(config, "agg_select_policy", "")),
        .f1_enabled = json_bool_at(config, "enable_retry_count", true),
        .retry_count = (uint8_t)json_int_at(config, "retry_count", RETRY_DEFAULT_COUNT),
    };
}

struct lacp_port_settings settings_of_member(const struct member *member)
{
    const json_t *config = lag_port_config(member->lag, member->name);

    return (struct lacp_port_settings){
        .number = lacp_of(member)->number,
        .key = lacp_of(member)->identity.in_use.key,
        .priority = lacp_of(member)->identity.in_use.priority,
        .preference = (int32_t)json_int_at(config, "prio", 0),
        .sticky = json_bool_at(config, "sticky", false),
        .drained = lacp_of(member)->drained,
    };
}

uint16_t settings_vlan_of_member(const struct member *member)
{
    return (uint16_t)json_int_at(lag_port_config(member->lag, member->name), "lacp_vlan",
                                 json_int_at(member->lag->config, "runner.lacp_vlan", 0));
}

static bool number_is_taken(const struct member *member, uint16_t number)
{
    const struct lacp_saved *saved = &adapter_of(member->lag)->saved;

    FOR_EACH_MEMBER(other, member->lag)
        if (other != member && lacp_of(other)->number == number)
            return true;
    for (size_t i = 0; i < saved->count; i++)
        if (saved->members[i].snapshot.actor.port == number)
            return true;
    return false;
}

uint16_t settings_new_port_number(const struct member *member)
{
    uint16_t number = 0;

    if (!sonic_port_number(member->name, &number))
        number = (uint16_t)member->port->dev.ifindex;
    while (number == 0 || number_is_taken(member, number))
        number++;
    return number;
}
