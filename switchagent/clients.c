/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/clients.h"

#include <errno.h>
#include <string.h>

#include "util/log.h"

static const struct built_in {
    const char *name;
    uint8_t protocol;
    uint8_t distance;
} built_ins[] = {
    {"static", FIB_PROTOCOL_STATIC, 1},     {"openr", FIB_PROTOCOL_OPENR, 10},
    {"bgp", FIB_PROTOCOL_BGP, 20},          {CLIENT_CONFIG, FIB_PROTOCOL_CONFIG, 1},
    {CLIENT_SONIC, FIB_PROTOCOL_SONIC, 20},
};

static bool is_built_in(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(built_ins); i++)
        if (strcmp(built_ins[i].name, name) == 0)
            return true;
    return false;
}

bool client_is_saved(const struct fib_client *client)
{
    return client->protocol != FIB_PROTOCOL_CONFIG && client->protocol != FIB_PROTOCOL_SONIC;
}

static bool is_unconfigured(const struct fib_client *client, const json_t *configured)
{
    return !is_built_in(client->name) && !json_object_get(configured, client->name);
}

static int check_client(const char *name, json_t *settings, struct problem *problem)
{
    int64_t distance = json_int_at(settings, "distance", 0);

    if (!client_name_is_valid(name))
        return problem_set(problem, -EINVAL, "clients.%.64s: a name has " CLIENT_NAME_RULE, name);
    if (distance < 1 || distance > UINT8_MAX || json_object_size(settings) != 1)
        return problem_set(problem, -EINVAL,
                           "clients.%s: must be {\"distance\": N}, with N from 1 to 255", name);
    return 0;
}

int clients_check(const struct fib *fib, json_t *configured, struct problem *problem)
{
    const char *name = NULL;
    json_t *settings = NULL;
    size_t custom = 0;

    if (configured && !json_is_object(configured))
        return problem_set(problem, -EINVAL, "clients: must be an object, with names as keys");
    json_object_foreach(configured, name, settings) {
        if (check_client(name, settings, problem))
            return -EINVAL;
        custom += !is_built_in(name);
    }
    FOR_EACH_CLIENT(client, fib)
        custom += client->routes && is_unconfigured(client, configured);
    if (custom > MAX_CUSTOM_CLIENTS)
        return problem_set(problem, -EINVAL,
                           "clients: at most %d can be added, counting former ones with routes",
                           MAX_CUSTOM_CLIENTS);
    return 0;
}

static uint8_t distance_of(const json_t *configured, const char *name, uint8_t fallback)
{
    return (uint8_t)json_int_at(json_object_get(configured, name), "distance", fallback);
}

bool clients_configure(struct fib *fib, json_t *configured)
{
    const char *name = NULL;
    json_t *settings = NULL;
    bool has_removed = false;

    FOR_EACH_CLIENT(client, fib)
        if (!client->routes && is_unconfigured(client, configured)) {
            fib_client_remove(client);
            has_removed = true;
        }
    for (const struct built_in *each = built_ins; each < built_ins + ARRAY_SIZE(built_ins); each++)
        fib_client_declare(fib, each->name, each->protocol,
                           distance_of(configured, each->name, each->distance));
    json_object_foreach(configured, name, settings)
        if (!fib_client_declare(fib, name, 0, distance_of(configured, name, 0)))
            log_error("no room for client %s until the routes of a former one are flushed", name);
    return has_removed;
}
