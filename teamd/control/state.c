/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/control/state.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runners/watch/watches.h"
#include "teamd/config/schema.h"
#include "teamd/restart/saver.h"
#include "util/alloc.h"

#define PORTS_PREFIX "ports."

static json_t *ifinfo_of(const struct netdev *dev)
{
    return json_pack("{s:s, s:i, s:i, s:o}", "dev_addr", hwaddr_format(&dev->addr).text,
                     "dev_addr_len", dev->addr.size, "ifindex", dev->ifindex, "ifname",
                     json_lossy_string(dev->name));
}

static json_t *dump_member(const struct daemon *daemon, const struct member *member, msec_t now)
{
    const struct teamdrv_port *link = &member->port->link;
    json_t *state = json_object();

    json_set_at(state, "ifinfo", ifinfo_of(&member->port->dev));
    json_set_at(state, "link.up", json_boolean(link->link_up));
    json_set_at(state, "link.speed", json_integer((int32_t)link->speed));
    json_set_at(state, "link.duplex", json_string(link->duplex ? "full" : "half"));
    json_set_at(state, "link_watches", watches_dump(member));
    if (daemon->runner->dump_member)
        daemon->runner->dump_member(member, state, now);
    return state;
}

static void dump_setup(const struct daemon *daemon, json_t *setup)
{
    json_set_at(setup, "runner_name", json_string(daemon->runner->name));
    json_set_at(setup, "kernel_team_mode_name", json_string(daemon->runner->kernel_mode));
    json_set_at(setup, "dbus_enabled", json_boolean(daemon->options->dbus));
    json_set_at(setup, "zmq_enabled", json_false());
    json_set_at(setup, "debug_level", json_integer(log_debug_level()));
    json_set_at(setup, "daemonized", json_boolean(daemon->options->daemonize));
    json_set_at(setup, "log_lines_dropped", json_integer((json_int_t)log_lines_dropped()));
    json_set_at(setup, "pid", json_integer(getpid()));
    json_set_at(setup, "pid_file", json_lossy_string(daemon->pid_file));
}

static const char *outcome_of(const struct daemon *daemon)
{
    if (!daemon->origin.warm)
        return "cold";
    if (*daemon->lag.flap.text)
        return "flapped";
    return daemon->lag.unconfirmed ? "unconfirmed" : "warm";
}

static void dump_warm_restart(const struct daemon *daemon, json_t *out, msec_t now)
{
    const struct origin *origin = &daemon->origin;
    const struct runner *runner = daemon->runner;
    const char *state = "cold";

    if (origin->warm)
        state = runner->is_restoring && runner->is_restoring(&daemon->lag, now) ? "restoring"
                                                                                : "reconciled";
    char *reason = xasprintf("%s%s", origin->reason, daemon->lag.on_probation ? "; probation" : "");
    json_set_at(out, "state", json_string(state));
    json_set_at(out, "reason", json_lossy_string(reason));
    json_set_at(out, "outcome", json_string(outcome_of(daemon)));
    json_set_at(out, "outcome_reason",
                json_lossy_string(origin->warm ? daemon->lag.flap.text : ""));
    json_set_at(out, "silent_ms", json_integer(origin->silent));
    json_set_at(out, "away_ms", json_integer(origin->away));
    json_set_at(out, "started_ms_ago", json_integer(now - origin->started_at));
    json_set_at(out, "directory", json_lossy_string(daemon->state_directory));
    json_set_at(out, "save_error", json_lossy_string(saver_error(daemon->saver)));
    free(reason);
}

/* All but the members, which are the greater part. */
static json_t *dump_lag(const struct daemon *daemon)
{
    json_t *state = json_object();

    dump_setup(daemon, json_child(state, "setup"));
    dump_warm_restart(daemon, json_child(state, "warm_restart"), clock_now());
    json_set_at(state, "team_device.ifinfo", ifinfo_of(&daemon->lag.team->dev));
    if (json_object_size(daemon->refused))
        json_set_at(state, "refused_ports", json_deep_copy(daemon->refused));
    if (daemon->runner->dump)
        daemon->runner->dump(&daemon->lag, state);
    return state;
}

json_t *state_dump(const struct daemon *daemon)
{
    json_t *state = dump_lag(daemon);
    msec_t now = clock_now();

    FOR_EACH_MEMBER(member, &daemon->lag)
        json_object_set_new(json_child(state, "ports"), member->name,
                            dump_member(daemon, member, now));
    return state;
}

/* Splits "ports.NAME.rest" or "ports.\"NAME\".rest". Returns the member and moves `*path` on to the
 * rest, or returns NULL. */
static struct member *take_member(const struct daemon *daemon, const char **path)
{
    if (strncmp(*path, PORTS_PREFIX, strlen(PORTS_PREFIX)) != 0)
        return NULL;
    const char *name = *path + strlen(PORTS_PREFIX);
    bool quoted = *name == '"';
    const char *end = strstr(name + quoted, quoted ? "\"." : ".");
    char copy[IFNAME_SIZE];

    name += quoted;
    if (!end || end - name >= IFNAME_SIZE)
        return NULL;
    copy_text(copy, (size_t)(end - name) + 1, name);
    struct member *member = lag_find_member(&daemon->lag, copy);
    if (member)
        *path = end + quoted + 1;
    return member;
}

char *state_get_item(const struct daemon *daemon, const char *path)
{
    const struct member *member = take_member(daemon, &path);
    json_t *state = member ? dump_member(daemon, member, clock_now()) : dump_lag(daemon);
    const json_t *item = json_at(state, path);
    char *text = NULL;

    if (json_is_string(item))
        text = xstrdup(json_string_value(item));
    else if (item && !json_is_object(item))
        text = json_dumps(item, JSON_ENCODE_ANY);
    json_decref(state);
    return text;
}

static int set_item(struct daemon *daemon, const char *path, const char *value,
                    struct problem *problem)
{
    const struct runner *runner = daemon->runner;
    bool is_debug_level = strcmp(path, "setup.debug_level") == 0;
    json_t *parsed = NULL;

    if (!is_debug_level && !text_is_one_of(path, runner->live_settings)) {
        struct member *member = take_member(daemon, &path);

        return runner->set_item ? runner->set_item(&daemon->lag, member, path, value, problem)
                                : -EOPNOTSUPP;
    }
    int error = schema_parse_value(is_debug_level ? "debug_level" : path, value, &parsed, problem);
    if (error)
        return error;
    if (is_debug_level) {
        log_set_debug_level((int)json_integer_value(parsed));
        json_decref(parsed);
    } else {
        json_set_at(daemon->lag.config, path, parsed);
    }
    return 0;
}

int state_set_item(struct daemon *daemon, const char *path, const char *value,
                   struct problem *problem)
{
    char *old = state_get_item(daemon, path);

    if (!old)
        return problem_set(problem, -ENOENT, "there is no state item %.200s", path);
    problem_set(problem, -EOPNOTSUPP, "%s is read-only", path);
    int error = set_item(daemon, path, value, problem);
    if (!error) {
        if (strcmp(old, value) != 0)
            log_info("%s: %s set to %s", daemon->lag.name, path, value);
        daemon_reconfigure(daemon);
    }
    free(old);
    return error;
}
