/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Who we say that we are: the system, and each member's key and port priority.
 *
 * Normally that is what the configuration says. But a partner takes a member out of service when
 * its identity changes, so after a warm start the one that the partner knows stays in use. The
 * configured one replaces it once no traffic depends on it, or when someone asks: by changing the
 * setting, or through `runner.identity.pending`. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "runners/lacp/adapter.h"

enum {
    DEFAULT_SYSTEM_PRIORITY = 65535,
    DEFAULT_PORT_PRIORITY = 255,
    DEFAULT_KEY = 0
};

static struct lacp_system_id configured_system(const struct lag *lag)
{
    return (struct lacp_system_id){
        .priority = (uint16_t)json_int_at(lag->config, "runner.sys_prio", DEFAULT_SYSTEM_PRIORITY),
        .address = mac_from_hwaddr(&lag->team->dev.addr),
    };
}

static struct lacp_port_values configured_port(const struct member *member)
{
    const json_t *config = lag_port_config(member->lag, member->name);

    return (struct lacp_port_values){
        .key = (uint16_t)json_int_at(config, "lacp_key", DEFAULT_KEY),
        .priority = (uint16_t)json_int_at(config, "lacp_prio", DEFAULT_PORT_PRIORITY),
    };
}

/* A request replaces a part of the configuration even if it repeats the value. Returns whether
 * `part` is another than `*held`, and holds it instead. */
static bool was_replaced(json_t **held, json_t *part)
{
    bool replaced = *held != part;

    json_incref(part);
    json_decref(*held);
    *held = part;
    return replaced;
}

/* The address that `hwaddr` gives, if the device was taken over with another and still has it. */
static bool find_pending_address(const struct lag *lag, struct hwaddr *address)
{
    return adapter_of(lag)->identity.keeps_address &&
           hwaddr_parse(json_string_at(lag->config, "hwaddr", ""), address) &&
           !hwaddr_equal(address, &lag->team->dev.addr);
}

static void follow_system(struct lag *lag)
{
    struct lag_identity *identity = &adapter_of(lag)->identity;
    const struct lacp_system_id configured = configured_system(lag);

    if (was_replaced(&identity->priority_setting, json_at(lag->config, "runner.sys_prio")) ||
        configured.priority != identity->configured.priority)
        identity->in_use.priority = configured.priority;
    if (!mac_equal(&configured.address, &identity->configured.address)) {
        identity->in_use.address = configured.address;
        identity->keeps_address = false;
    }
    identity->configured = configured;
}

/* Taking an identity over */

/* A setting that the configuration leaves open simply takes the value that the partner knows. */
static bool must_fill_in(const struct lag *lag, const json_t *config, const char *path,
                         uint16_t configured, uint16_t known)
{
    if (configured == known)
        return false;
    if (!json_is_integer(json_at(config, path)))
        return true;
    log_warning("%s: keeping %s %u, which the partner knows, in place of the configured %u",
                lag->name, path, known, configured);
    return false;
}

void identity_inherit_system(struct lag *lag, const struct port_id *known)
{
    struct lag_identity *identity = &adapter_of(lag)->identity;

    if (identity->in_use.priority != known->system_priority &&
        must_fill_in(lag, lag->config, "runner.sys_prio", configured_system(lag).priority,
                     known->system_priority))
        json_set_at(lag->config, "runner.sys_prio", json_integer(known->system_priority));
    identity->in_use = (struct lacp_system_id){known->system_priority, known->system};
    identity->configured = configured_system(lag);
    was_replaced(&identity->priority_setting, json_at(lag->config, "runner.sys_prio"));
}

static void fill_in_port(const struct member *member, const char *path, uint16_t configured,
                         uint16_t known)
{
    const struct lag *lag = member->lag;

    if (must_fill_in(lag, lag_port_config(lag, member->name), path, configured, known))
        json_set_at(json_child(json_child(lag->config, "ports"), member->name), path,
                    json_integer(known));
}

void identity_inherit_port(struct member *member, const struct port_id *known)
{
    struct member_identity *identity = &lacp_of(member)->identity;
    const struct lacp_port_values configured = configured_port(member);

    fill_in_port(member, "lacp_key", configured.key, known->key);
    fill_in_port(member, "lacp_prio", configured.priority, known->port_priority);
    identity->in_use = (struct lacp_port_values){known->key, known->port_priority};
    identity->configured = configured_port(member);
    was_replaced(&identity->settings, lag_port_config(member->lag, member->name));
    member->lag->wants_save = true;
}

void identity_start(struct lag *lag, const struct runner_start *start)
{
    struct lag_identity *identity = &adapter_of(lag)->identity;
    const struct lacp_saved *saved = &adapter_of(lag)->saved;

    identity->in_use = identity->configured = configured_system(lag);
    was_replaced(&identity->priority_setting, json_at(lag->config, "runner.sys_prio"));
    identity->keeps_address = start->takeover || start->sonic || saved->keeps_address;
    if (saved->keeps_system) {
        identity->in_use = saved->system;
        identity->configured = saved->configured_system;
        follow_system(lag);
    }
}

void identity_stop(struct lag *lag)
{
    json_decref(adapter_of(lag)->identity.priority_setting);
}

void identity_add_member(struct member *member, const struct lacp_saved_member *saved)
{
    struct member_identity *identity = &lacp_of(member)->identity;
    bool is_inherited = saved ? saved->inherited : member->adopted;

    identity->in_use = identity->configured = configured_port(member);
    was_replaced(&identity->settings, lag_port_config(member->lag, member->name));
    identity->awaits_settings = is_inherited && !identity->settings;
    if (!saved || !saved->snapshot.actor.port)
        return;
    if (saved->inherited) {
        identity_inherit_port(member, &saved->snapshot.actor);
        return;
    }
    /* A setting that was changed while we were away is a request. */
    if (identity->configured.key == saved->configured.key)
        identity->in_use.key = saved->snapshot.actor.key;
    if (identity->configured.priority == saved->configured.priority)
        identity->in_use.priority = saved->snapshot.actor.port_priority;
}

void identity_remove_member(struct member *member)
{
    json_decref(lacp_of(member)->identity.settings);
}

/* Following the configuration */

/* Whether a change of its identity would cost traffic, now or once it has returned. */
static bool is_in_service(const struct member *member)
{
    const struct lacp_member *lacp = lacp_of(member);
    const struct lacp_saved_member *saved =
        lacp->started ? NULL : lacp_saved_find(&adapter_of(member->lag)->saved, member->name);
    enum lacp_mux mux = saved ? saved->snapshot.mux : lacp_port_status(lacp->core).mux;

    return mux != LACP_MUX_FALLBACK && lacp_mux_forwarding(mux) != LACP_FORWARD_NONE;
}

static bool any_is_in_service(const struct lag *lag)
{
    const struct lacp_saved *saved = &adapter_of(lag)->saved;

    for (size_t i = 0; i < saved->count; i++)
        if (lacp_saved_was_enabled(&saved->members[i]))
            return true;
    FOR_EACH_MEMBER(member, lag)
        if (is_in_service(member))
            return true;
    return false;
}

/* SONiC gives a member its key after the start. Those first settings say what was meant all along,
 * and are no request to change. */
static void follow_port(struct member *member)
{
    struct member_identity *identity = &lacp_of(member)->identity;
    const struct lacp_port_values configured = configured_port(member);
    bool replaced = was_replaced(&identity->settings, lag_port_config(member->lag, member->name));

    if (replaced && identity->awaits_settings) {
        identity->awaits_settings = false;
        if (is_in_service(member) &&
            lacp_port_status(lacp_of(member)->core).mux != LACP_MUX_LISTENING) {
            const struct port_id known = {.key = identity->in_use.key,
                                          .port_priority = identity->in_use.priority};

            identity_inherit_port(member, &known);
            return;
        }
    } else if (configured.key != identity->configured.key) {
        identity->in_use.key = configured.key;
        FOR_EACH_MEMBER(other, member->lag) /* Someone is setting the keys by hand. */
            lacp_of(other)->identity.awaits_settings = false;
    }
    if (configured.priority != identity->configured.priority)
        identity->in_use.priority = configured.priority;
    identity->configured = configured;
}

/* The key that members in service use in place of the configured one, if any. */
struct kept_key {
    bool found;
    bool replaces_any; /* What is configured for those members is not known yet. */
    uint16_t configured;
    uint16_t in_use;
};

static struct kept_key find_kept_key(const struct lag *lag)
{
    const struct lacp_saved *saved = &adapter_of(lag)->saved;

    FOR_EACH_MEMBER(member, lag) {
        const struct member_identity *identity = &lacp_of(member)->identity;

        if ((identity->awaits_settings || identity->in_use.key != identity->configured.key) &&
            is_in_service(member) &&
            lacp_port_status(lacp_of(member)->core).mux != LACP_MUX_LISTENING)
            return (struct kept_key){true, identity->awaits_settings, identity->configured.key,
                                     identity->in_use.key};
    }
    for (size_t i = 0; i < saved->count; i++) {
        const struct lacp_saved_member *member = &saved->members[i];

        if ((member->inherited || member->snapshot.actor.key != member->configured.key) &&
            member->snapshot.actor.port && lacp_saved_was_enabled(member) &&
            !lag_find_member(lag, member->name))
            return (struct kept_key){true, member->inherited, member->configured.key,
                                     member->snapshot.actor.key};
    }
    return (struct kept_key){0};
}

/* Only members with one key aggregate, so one that joins the others must use theirs. */
static bool move_idle_members(struct lag *lag)
{
    const struct kept_key kept = find_kept_key(lag);
    bool moved = false;

    FOR_EACH_MEMBER(member, lag) {
        struct member_identity *identity = &lacp_of(member)->identity;
        struct lacp_port_values wanted = identity->configured;

        if (kept.found && (kept.replaces_any || kept.configured == wanted.key))
            wanted.key = kept.in_use;
        if (lacp_port_values_equal(&wanted, &identity->in_use) || is_in_service(member))
            continue;
        identity->in_use = wanted;
        moved = true;
    }
    return moved;
}

bool identity_move_if_free(struct lag *lag)
{
    struct lag_identity *identity = &adapter_of(lag)->identity;
    bool moved = move_idle_members(lag);

    if (!lacp_system_id_equal(&identity->in_use, &identity->configured) &&
        !any_is_in_service(lag)) {
        identity->in_use = identity->configured;
        moved = true;
    }
    lag->wants_save |= moved;
    return moved;
}

void identity_follow_config(struct lag *lag)
{
    follow_system(lag);
    FOR_EACH_MEMBER(member, lag)
        follow_port(member);
    identity_move_if_free(lag);
}

void identity_move_now(struct lag *lag)
{
    struct lacp_adapter *adapter = adapter_of(lag);
    struct hwaddr address;

    if (find_pending_address(lag, &address))
        team_write_addr(lag->team, &lag->team->dev, &address);
    adapter->identity.in_use = adapter->identity.configured;
    FOR_EACH_MEMBER(member, lag)
        lacp_of(member)->identity.in_use = lacp_of(member)->identity.configured;
    for (size_t i = 0; i < adapter->saved.count; i++) {
        adapter->saved.members[i].inherited = false;
        adapter->saved.members[i].configured =
            lacp_port_values_of(&adapter->saved.members[i].snapshot.actor);
    }
}

/* Showing and saving it */

PRINTF_LIKE(2) static void add_difference(char text[IDENTITY_TEXT_SIZE], const char *format, ...)
{
    size_t length = strlen(text);
    char difference[IDENTITY_TEXT_SIZE / 2];
    va_list args;

    va_start(args, format);
    (void)vsnprintf(difference, sizeof difference, format, args);
    va_end(args);
    if (!strstr(text, difference))
        (void)snprintf(text + length, IDENTITY_TEXT_SIZE - length, "%s%s", length ? "; " : "",
                       difference);
}

void identity_describe(const struct lag *lag, char text[IDENTITY_TEXT_SIZE])
{
    const struct lag_identity *system = &adapter_of(lag)->identity;
    struct hwaddr address;

    *text = '\0';
    if (find_pending_address(lag, &address))
        add_difference(text, "hwaddr is %s, configured %s",
                       hwaddr_format(&lag->team->dev.addr).text, hwaddr_format(&address).text);
    if (!mac_equal(&system->in_use.address, &system->configured.address))
        add_difference(text, "the system ID is %s, configured %s",
                       mac_format(&system->in_use.address).text,
                       mac_format(&system->configured.address).text);
    if (system->in_use.priority != system->configured.priority)
        add_difference(text, "sys_prio is %u, configured %u", system->in_use.priority,
                       system->configured.priority);
    FOR_EACH_MEMBER(member, lag) {
        const struct member_identity *port = &lacp_of(member)->identity;

        if (port->in_use.key != port->configured.key)
            add_difference(text, "lacp_key is %u, configured %u", port->in_use.key,
                           port->configured.key);
        if (port->in_use.priority != port->configured.priority)
            add_difference(text, "lacp_prio is %u, configured %u", port->in_use.priority,
                           port->configured.priority);
    }
}

void identity_save(const struct lag *lag, struct lacp_saved *saved)
{
    const struct lag_identity *identity = &adapter_of(lag)->identity;
    struct hwaddr address;

    saved->keeps_address = find_pending_address(lag, &address);
    saved->keeps_system = !lacp_system_id_equal(&identity->in_use, &identity->configured);
    saved->system = identity->in_use;
    saved->configured_system = identity->configured;
}
