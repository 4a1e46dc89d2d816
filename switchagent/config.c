/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/config.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "fib/parse.h"
#include "switchagent/clients.h"
#include "switchagent/interfaces/config.h"
#include "util/config_file.h"

static const struct sync_scope all_routes = {.has_ip_routes = true, .has_label_routes = true};

static int refuse_route(uint32_t number, const struct problem *cause, struct problem *problem)
{
    return problem_set(problem, -EINVAL, "static_routes, entry %u: %s", number, cause->text);
}

static int stage_routes(const json_t *list, struct fib *fib, struct fib_update *update,
                        struct problem *problem)
{
    struct route_parser *parser = route_parser_new(fib, "", false);
    int error = 0;

    for (uint32_t i = 0; i < json_array_size(list) && !error; i++) {
        const char *text = json_string_value(json_array_get(list, i));
        struct problem cause = {"must be a string, such as \"0.0.0.0/0 via 10.0.0.1\""};
        struct path_set *set = NULL;
        struct fib_key key;

        if (!text || route_parse(parser, text, strlen(text), &key, &set, &cause))
            error = refuse_route(i + 1, &cause, problem);
        else
            fib_update_stage(update, &key, set, i + 1);
    }
    route_parser_free(parser);
    return error;
}

struct fib_update *agent_config_routes(const json_t *config, struct fib *fib)
{
    struct fib_update *update = fib_update_new(fib, &all_routes);
    struct problem unused;

    stage_routes(json_object_get(config, "static_routes"), fib, update, &unused);
    return update;
}

static int check_routes(struct fib *scratch, const json_t *list, struct problem *problem)
{
    if (list && !json_is_array(list))
        return problem_set(problem, -EINVAL, "static_routes: must be a list of routes");

    struct fib_update *update = fib_update_new(scratch, &all_routes);
    int error = stage_routes(list, scratch, update, problem);
    struct problem cause;
    uint32_t number = 0;

    fib_update_begin(update, fib_client_declare(scratch, CLIENT_CONFIG, FIB_PROTOCOL_CONFIG, 1));
    if (!error && fib_update_compare(update, SIZE_MAX, &number, &cause))
        error = refuse_route(number, &cause, problem);
    fib_update_free(update);
    return error;
}

static int check_keys(json_t *config, struct problem *problem)
{
    static const char *const keys[] = {"ports", "vrfs", "static_routes", "clients", NULL};
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(config, key, value)
        if (!text_is_one_of(key, keys))
            return problem_set(problem, -EINVAL,
                               "%.64s: unknown key; the file has \"ports\", \"vrfs\", "
                               "\"static_routes\" and \"clients\"",
                               key);
    return 0;
}

int agent_config_check(json_t *config, struct problem *problem)
{
    struct interface_config *interfaces =
        check_keys(config, problem) ? NULL : interface_config_parse(config, problem);

    if (!interfaces)
        return -EINVAL;
    interface_config_free(interfaces);

    struct fib *scratch = fib_new();
    int error = clients_check(scratch, json_object_get(config, "clients"), problem);

    if (!error)
        error = check_routes(scratch, json_object_get(config, "static_routes"), problem);
    fib_free(scratch);
    return error;
}

json_t *agent_config_read(const char *path, struct problem *problem)
{
    struct problem cause;

    if (!path && access(DEFAULT_CONFIG_FILE, F_OK) < 0 && errno == ENOENT)
        return json_object();
    if (!path)
        path = DEFAULT_CONFIG_FILE;

    json_t *config = config_file_read(path, AGENT_CONFIG_MAX_SIZE, &cause);
    if (config && !agent_config_check(config, &cause))
        return config;
    json_decref(config);
    problem_set(problem, -EINVAL, "%s: %s", path, cause.text);
    return NULL;
}
