/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/control/methods.h"

#include <errno.h>
#include <string.h>

#include "runners/watch/watches.h"
#include "teamd/config/config.h"
#include "teamd/config/schema.h"
#include "teamd/control/state.h"
#include "teamd/members.h"
#include "util/alloc.h"

struct call {
    struct daemon *daemon;
    const char *const *args;
    struct problem *problem;
    char **payload;
};

static int answer_with(const struct call *call, json_t *json)
{
    *call->payload =
        must_exist(json_dumps(json, JSON_INDENT(4) | JSON_ENSURE_ASCII | JSON_SORT_KEYS));
    json_decref(json);
    return 0;
}

/* Returns a copy of the running configuration that also shows the watches given by default. */
static json_t *shown_config(const struct lag *lag)
{
    json_t *config = json_deep_copy(lag->config);

    FOR_EACH_MEMBER(member, lag)
        if (watches_are_default(member))
            json_set_at(json_child(json_child(config, "ports"), member->name), "link_watch.name",
                        json_string("ethtool"));
    return config;
}

static int config_dump(const struct call *call)
{
    return answer_with(call, shown_config(&call->daemon->lag));
}

static int config_dump_actual(const struct call *call)
{
    json_t *config = shown_config(&call->daemon->lag);
    json_t *actual = json_object();

    FOR_EACH_MEMBER(member, &call->daemon->lag)
        json_object_set(actual, member->name,
                        json_child(json_child(config, "ports"), member->name));
    json_set_at(config, "ports", actual);
    return answer_with(call, config);
}

static int dump_state(const struct call *call)
{
    return answer_with(call, state_dump(call->daemon));
}

static int item_get(const struct call *call)
{
    *call->payload = state_get_item(call->daemon, call->args[0]);
    if (*call->payload)
        return 0;
    return problem_set(call->problem, -ENOENT, "there is no state item %.200s", call->args[0]);
}

static int item_set(const struct call *call)
{
    return state_set_item(call->daemon, call->args[0], call->args[1], call->problem);
}

static int port_add(const struct call *call)
{
    return members_enslave(call->daemon, call->args[0], call->problem);
}

static int port_remove(const struct call *call)
{
    return members_release(call->daemon, call->args[0], call->problem);
}

static int require_link(const struct call *call)
{
    const char *name = call->args[0];
    struct netdev dev;

    if (lag_find_member(&call->daemon->lag, name) ||
        netdev_get_by_name(call->daemon->route, name, &dev) == 0)
        return 0;
    return problem_set(call->problem, -ENODEV, "there is no link named %.60s", name);
}

/* Updates must not grow the configuration, and so the checkpoint, without bound. */
static int check_room(const struct call *call, const json_t *port)
{
    const struct lag *lag = &call->daemon->lag;
    const json_t *old = lag_port_config(lag, call->args[0]);
    size_t size = json_dumpb(lag->config, NULL, 0, JSON_COMPACT) +
                  json_dumpb(port, NULL, 0, JSON_COMPACT) - json_dumpb(old, NULL, 0, JSON_COMPACT);

    if (size <= CONFIG_MAX_SIZE)
        return 0;
    return problem_set(call->problem, -EFBIG,
                       "the configuration would exceed its limit of 256 KiB");
}

static int port_config_update(const struct call *call)
{
    struct lag *lag = &call->daemon->lag;
    const char *name = call->args[0];
    int error = require_link(call);

    if (error)
        return error;
    json_t *port = config_parse(call->args[1], strlen(call->args[1]), call->problem);
    error = port ? schema_check_port(name, port, call->problem) : -EINVAL;
    if (!error)
        error = check_room(call, port);
    if (error) {
        json_decref(port);
        return error;
    }
    json_object_set_new(json_child(lag->config, "ports"), name, port);

    struct member *member = lag_find_member(lag, name);
    if (member)
        members_configure(member);
    daemon_reconfigure(call->daemon);
    return 0;
}

static int port_config_dump(const struct call *call)
{
    const struct lag *lag = &call->daemon->lag;
    const char *name = call->args[0];
    int error = require_link(call);

    if (error)
        return error;
    if (!lag_find_member(lag, name))
        return problem_set(call->problem, -EINVAL, "%s is not a member of %s", name, lag->name);
    json_t *config = shown_config(lag);
    json_t *port = json_incref(json_child(json_child(config, "ports"), name));
    json_decref(config);
    return answer_with(call, port ? port : json_object());
}

static const struct method {
    const char *name;
    int arguments;
    enum {
        CHANGES,
        READS
    } effect;
    int (*run)(const struct call *call);
    const char *failure;
} methods[] = {
    {"ConfigDump", 0, READS, config_dump, "ConfigDumpFail"},
    {"ConfigDumpActual", 0, READS, config_dump_actual, "ConfigDumpActualFail"},
    {"StateDump", 0, READS, dump_state, "StateDumpFail"},
    {"StateItemValueGet", 1, READS, item_get, "ItemValueGetFail"},
    {"StateItemValueSet", 2, CHANGES, item_set, "ItemValueSetFail"},
    {"PortAdd", 1, CHANGES, port_add, "PortAddFail"},
    {"PortRemove", 1, CHANGES, port_remove, "PortRemoveFail"},
    {"PortConfigUpdate", 2, CHANGES, port_config_update, "ConfigUpdateFail"},
    {"PortConfigDump", 1, READS, port_config_dump, "ConfigDumpFail"},
};

static const char *error_name(const struct method *method, int error)
{
    bool is_about_item = method->run == item_get || method->run == item_set;

    if (is_about_item && error == -ENOENT)
        return "PathDoesNotExist";
    if (is_about_item && error == -EOPNOTSUPP)
        return "OpNotSupp";
    return !is_about_item && error == -ENODEV ? "NoSuchDev" : method->failure;
}

static void run(struct daemon *daemon, const struct method *method, const char *const *args,
                struct method_result *result)
{
    if (method->arguments && !args[method->arguments - 1]) {
        result->error = "InvalidArgs";
        problem_set(&result->problem, -EINVAL, "%s takes %d argument%s", method->name,
                    method->arguments, method->arguments > 1 ? "s" : "");
        return;
    }
    int error = method->run(&(struct call){daemon, args, &result->problem, &result->payload});
    if (error)
        result->error = error_name(method, error);
}

static const struct method *find_method(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(methods); i++)
        if (strcmp(name, methods[i].name) == 0)
            return &methods[i];
    return NULL;
}

bool methods_changes_something(const char *name)
{
    const struct method *method = find_method(name);

    return method && method->effect == CHANGES;
}

void methods_call(struct daemon *daemon, const struct ctl_request *request,
                  struct method_result *result)
{
    const struct method *method = find_method(request->method);

    *result = (struct method_result){0};
    if (method) {
        run(daemon, method, request->args, result);
        return;
    }
    result->error = "UnknownMethod";
    problem_set(&result->problem, -EINVAL, "there is no method %.60s", request->method);
}
