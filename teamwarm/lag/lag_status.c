/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/lag_status.h"

#include <stdlib.h>
#include <string.h>

#include "ethertype6300/retry.h"
#include "util/alloc.h"

static bool equal(const char *text, const char *expected)
{
    return text && strcmp(text, expected) == 0;
}

static const char *text_or_null(const json_t *json, const char *path)
{
    const char *text = json_string_at(json, path, "");

    return *text ? text : NULL;
}

static struct lacp_info read_info(const json_t *json)
{
    struct lacp_info info = {
        .id.system_priority = (uint16_t)json_int_at(json, "system_priority", 0),
        .id.key = (uint16_t)json_int_at(json, "key", 0),
        .id.port_priority = (uint16_t)json_int_at(json, "port_priority", 0),
        .id.port = (uint16_t)json_int_at(json, "port", 0),
        .state = (uint8_t)json_int_at(json, "state", 0),
    };

    mac_parse(json_string_at(json, "system", ""), &info.id.system);
    return info;
}

static void read_lacp(struct member_status *member, const json_t *runner)
{
    const json_t *counters = json_at(runner, "counters");

    member->receive_state = text_or_null(runner, "state");
    member->current = equal(member->receive_state, "current");
    member->drained = json_bool_at(runner, "drained", false);
    member->mux_state = text_or_null(runner, "mux.state");
    member->mux_reason = text_or_null(runner, "mux.reason");
    member->mux_changed_ago = json_int_at(runner, "mux.changed_ms_ago", UNKNOWN);
    member->heard_ago = json_int_at(runner, "last_lacpdu_ms_ago", UNKNOWN);
    member->actor = read_info(json_at(runner, "actor_lacpdu_info"));
    member->partner = read_info(json_at(runner, "partner_lacpdu_info"));
    member->partner_retry_count = (int)json_int_at(runner, "partner_retry_count", UNKNOWN);
    member->confirmed_retry_count =
        (unsigned)json_int_at(runner, "confirmed_retry_count", RETRY_DEFAULT_COUNT);
    member->partner_knows_6300 = json_bool_at(runner, "partner_knows_6300", false);
    member->accepted_vlan = (uint16_t)json_int_at(runner, "lacp_vlan", 0);
    member->ignored_vlan = (uint16_t)json_int_at(runner, "ignored_vlan", 0);
    for (enum lacp_counter i = 0; i < LACP_COUNTER_COUNT; i++)
        member->counters[i] = json_int_at(counters, lacp_counter_name(i), UNKNOWN);
}

static struct member_status read_member(const char *name, const json_t *state, bool is_lacp)
{
    struct member_status member = {
        .name = name,
        .ifindex = (int)json_int_at(state, "ifinfo.ifindex", 0),
        .link_up = json_bool_at(state, "link.up", false),
    };
    const char *key = NULL;
    json_t *watch = NULL;

    json_object_foreach(json_at(state, "link_watches.list"), key, watch)
        member.link_downs += json_int_at(watch, "down_count", 0);
    read_lacp(&member, is_lacp ? json_at(state, "runner") : NULL);
    member.working =
        is_lacp ? member.actor.state & LACP_DISTRIBUTING || equal(member.receive_state, "fallback")
                : json_bool_at(state, "link_watches.up", false);
    return member;
}

static struct last_start read_start(const json_t *json)
{
    return (struct last_start){
        .state = text_or_null(json, "state"),
        .reason = text_or_null(json, "reason"),
        .outcome = text_or_null(json, "outcome"),
        .outcome_reason = text_or_null(json, "outcome_reason"),
        .ago = json_int_at(json, "started_ms_ago", UNKNOWN),
        .away = json_int_at(json, "away_ms", UNKNOWN),
        .silent = json_int_at(json, "silent_ms", UNKNOWN),
    };
}

static int compare_members(const void *a, const void *b)
{
    return strverscmp(((const struct member_status *)a)->name,
                      ((const struct member_status *)b)->name);
}

void lag_status_read_dump(struct lag_status *lag, json_t *dump)
{
    json_t *ports = json_at(dump, "ports");
    const char *name = NULL;
    json_t *value = NULL;

    lag->dump = dump;
    if (dump)
        lag->daemon = json_at(dump, "warm_restart") ? DAEMON_OURS : DAEMON_FOREIGN;
    lag->runner = text_or_null(dump, "setup.runner_name");
    lag->is_lacp = equal(lag->runner, "lacp");
    lag->in_foreground = !json_bool_at(dump, "setup.daemonized", true);
    lag->pid_file = text_or_null(dump, "setup.pid_file");
    lag->state_directory = text_or_null(dump, "warm_restart.directory");
    lag->save_error = text_or_null(dump, "warm_restart.save_error");
    lag->active_port = json_string_at(dump, "runner.active_port", NULL);
    lag->identity_differences = text_or_null(dump, "runner.identity.differences");
    lag->retry_count = (int)json_int_at(dump, "runner.retry_count", UNKNOWN);
    lag->min_ports = (int)json_int_at(dump, "runner.min_ports", UNKNOWN);
    lag->log_lines_dropped = json_int_at(dump, "setup.log_lines_dropped", UNKNOWN);
    lag->start = read_start(json_at(dump, "warm_restart"));
    json_object_foreach(json_at(dump, "refused_ports"), name, value) {
        words_add(&lag->refused_ports, name);
        words_add(&lag->refused_ports, json_string_at(value, "reason", ""));
    }
    lag->members = xcalloc(json_object_size(ports) + 1, sizeof *lag->members);
    json_object_foreach(ports, name, value)
        lag->members[lag->member_count++] = read_member(name, value, lag->is_lacp);
    qsort(lag->members, lag->member_count, sizeof *lag->members, compare_members);
}

void lag_status_clear(struct lag_status *lag)
{
    json_decref(lag->dump);
    words_clear(&lag->refused_ports);
    free(lag->members);
    free(lag->saved_in);
    *lag = (struct lag_status){.dev = lag->dev};
}

bool lag_has_device(const struct lag_status *lag)
{
    return lag->dev.is_team;
}

bool lag_has_daemon(const struct lag_status *lag)
{
    return lag->daemon >= DAEMON_HUNG;
}

bool lag_start_is(const struct lag_status *lag, const char *state)
{
    return equal(lag->start.state, state);
}

size_t lag_working_count(const struct lag_status *lag)
{
    size_t count = 0;

    FOR_EACH_MEMBER(member, lag)
        count += member->working;
    return count;
}

const struct member_status *lag_member_named(const struct lag_status *lag, const char *name)
{
    return bsearch(&(struct member_status){.name = name}, lag->members, lag->member_count,
                   sizeof *lag->members, compare_members);
}

bool member_has_partner(const struct member_status *member)
{
    return !mac_is_zero(&member->partner.id.system);
}

const char *member_state(const struct lag_status *lag, const struct member_status *member)
{
    if (!member->link_up)
        return "no link";
    if (!lag->is_lacp && !member->working)
        return "down";
    if (!lag->is_lacp && lag->active_port)
        return equal(lag->active_port, member->name) ? "active" : "backup";
    if (!lag->is_lacp)
        return "up";
    if (!member->current)
        return member->receive_state ? member->receive_state : "unknown";
    if (member->drained)
        return "drained";
    if (member->mux_state)
        return member->mux_state;
    return member->working ? "distributing" : "attached";
}

int64_t member_rejected(const struct member_status *member)
{
    int64_t total = 0;

    if (member->counters[LACP_REJECTED_OTHER_PROTOCOL] == UNKNOWN)
        return UNKNOWN;
    for (enum lacp_counter i = LACP_REJECTED_OTHER_PROTOCOL + 1; i < LACP_COUNTER_COUNT; i++)
        total += MAX(member->counters[i], 0);
    return total;
}

const char *rate_name(const struct lacp_info *end)
{
    return end->state & LACP_TIMEOUT ? "fast" : "slow";
}
