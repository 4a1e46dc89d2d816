/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The keys "ports" and "vrfs" of the configuration file. */
#include <errno.h>
#include <string.h>

#include "switchagent/interfaces/config.h"

enum {
    FIRST_RESERVED_TABLE = 253, /* default, main and local */
    LAST_RESERVED_TABLE = 255,
    IPV6_MIN_MTU = 1280,
};

/* One port or VRF that is being read. */
struct reading {
    struct interface_config *config;
    const char *section;
    const char *name;
    struct problem *problem;
};

static int refuse(const struct reading *reading, const char *key, const char *cause)
{
    return problem_set(reading->problem, -EINVAL, "%s.%s.%.64s: %s", reading->section,
                       reading->name, key, cause);
}

static bool is_integer_within(const json_t *value, json_int_t min, json_int_t max)
{
    return json_is_integer(value) && json_integer_value(value) >= min &&
           json_integer_value(value) <= max;
}

static int read_vrf(const struct reading *reading, json_t *settings)
{
    const json_t *table = json_object_get(settings, "table");
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(settings, key, value)
        if (strcmp(key, "table") != 0)
            return refuse(reading, key, "unknown key; a VRF has only \"table\"");
    if (!is_integer_within(table, 1, UINT32_MAX))
        return refuse(reading, "table", "must be a number from 1 to 4294967295");
    if (is_integer_within(table, FIRST_RESERVED_TABLE, LAST_RESERVED_TABLE))
        return refuse(reading, "table", "tables 253 to 255 are the kernel's own");

    uint32_t number = (uint32_t)json_integer_value(table);
    FOR_EACH_KEY(other, &reading->config->vrfs)
        if (((const struct vrf_config *)other.value)->table == number)
            return problem_set(reading->problem, -EINVAL, "vrfs.%s.table: %s has table %u too",
                               reading->name, other.key, number);
    interface_config_vrf(reading->config, reading->name)->table = number;
    return 0;
}

/* IPv4 lets a port have one address with two lengths. IPv6 does not. */
static bool is_listed(const struct port_config *port, const struct ipprefix *address)
{
    if (address->address.version == IP_V4)
        return port_config_has_address(port, address);
    FOR_EACH_KEY(other, &port->addresses)
        if (ipaddr_equal(&((const struct ipprefix *)other.value)->address, &address->address))
            return true;
    return false;
}

static int read_addresses(const struct reading *reading, const json_t *list,
                          struct port_config *port)
{
    if (list && !json_is_array(list))
        return refuse(reading, "addresses", "must be a list, such as [\"10.0.0.1/31\"]");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const char *text = json_string_value(json_array_get(list, i));
        const char *cause = NULL;
        struct ipprefix address;

        if (!text)
            return refuse(reading, "addresses", "must hold strings, such as \"10.0.0.1/31\"");
        if (!interface_address_parse(text, &address))
            cause = "is not a unicast ADDRESS/LENGTH";
        else if (is_listed(port, &address))
            cause = "is listed twice";
        else if (address.address.version == IP_V6 && port->mtu && port->mtu < IPV6_MIN_MTU)
            cause = "needs an MTU of at least 1280";
        if (cause)
            return problem_set(reading->problem, -EINVAL, "ports.%s.addresses: \"%.64s\" %s",
                               reading->name, text, cause);
        port_config_add_address(port, &address);
    }
    return 0;
}

static int read_port(const struct reading *reading, json_t *settings)
{
    static const char *const keys[] = {"admin_state", "mtu", "addresses", "vrf", NULL};
    static const char *const states[] = {"up", "down", NULL};
    struct port_config *port = interface_config_port(reading->config, reading->name);
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(settings, key, value)
        if (!text_is_one_of(key, keys))
            return refuse(reading, key,
                          "unknown key; a port has \"admin_state\", \"mtu\", \"addresses\" and "
                          "\"vrf\"");

    value = json_object_get(settings, "admin_state");
    if (value) {
        if (!json_is_string(value) || !text_is_one_of(json_string_value(value), states))
            return refuse(reading, "admin_state", "must be \"up\" or \"down\"");
        port->admin = strcmp(json_string_value(value), "up") == 0 ? ADMIN_UP : ADMIN_DOWN;
    }
    value = json_object_get(settings, "mtu");
    if (value) {
        if (!is_integer_within(value, MIN_MTU, MAX_MTU))
            return refuse(reading, "mtu", "must be a number from 68 to 65535");
        port->mtu = (uint32_t)json_integer_value(value);
    }
    value = json_object_get(settings, "vrf");
    if (value) {
        const char *vrf = json_string_value(value);

        if (!vrf || !ifname_is_valid(vrf) || !strmap_get(&reading->config->vrfs, vrf))
            return refuse(reading, "vrf", "must name one of \"vrfs\"");
        if (strmap_get(&reading->config->vrfs, reading->name))
            return refuse(reading, "vrf", "a VRF cannot be in a VRF");
        copy_text(port->vrf, sizeof port->vrf, vrf);
    }
    return read_addresses(reading, json_object_get(settings, "addresses"), port);
}

static int read_section(struct interface_config *config, const json_t *root, const char *section,
                        int (*read_one)(const struct reading *, json_t *), struct problem *problem)
{
    json_t *entries = json_object_get(root, section);
    const char *name = NULL;
    json_t *settings = NULL;

    if (entries && !json_is_object(entries))
        return problem_set(problem, -EINVAL, "%s: must be an object, with names as keys", section);
    json_object_foreach(entries, name, settings) {
        if (!ifname_is_valid(name))
            return problem_set(problem, -EINVAL, "%s.%.64s: a name has " IFNAME_RULE, section,
                               name);
        if (!json_is_object(settings))
            return problem_set(problem, -EINVAL, "%s.%s: must be an object", section, name);

        int error = read_one(&(struct reading){config, section, name, problem}, settings);
        if (error)
            return error;
    }
    return 0;
}

struct interface_config *interface_config_parse(const json_t *root, struct problem *problem)
{
    struct interface_config *config = interface_config_new();

    if (read_section(config, root, "vrfs", read_vrf, problem) == 0 &&
        read_section(config, root, "ports", read_port, problem) == 0)
        return config;
    interface_config_free(config);
    return NULL;
}
