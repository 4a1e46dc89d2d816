/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/requests/header.h"

#include <errno.h>
#include <string.h>

#include "fib/parse.h"
#include "util/json.h"

#define KEYS(...) ((const char *const[]){"command", __VA_ARGS__})

static const char *const command_names[] = {[COMMAND_STATE] = "state",
                                            [COMMAND_SHOW] = "show",
                                            [COMMAND_SYNC] = "sync",
                                            [COMMAND_ADD] = "add",
                                            [COMMAND_DEL] = "del",
                                            [COMMAND_FLUSH] = "flush",
                                            [COMMAND_FLUSH_ALL] = "flush_all",
                                            NULL};

static const char *const *const keys_of[] = {
    [COMMAND_STATE] = KEYS(NULL),
    [COMMAND_SHOW] = KEYS("client", "vrf", "destination", "longer", "state", NULL),
    [COMMAND_SYNC] = KEYS("client", "vrf", "labels", "dry_run", "progress", NULL),
    [COMMAND_ADD] = KEYS("client", "vrf", "dry_run", "progress", NULL),
    [COMMAND_DEL] = KEYS("client", "vrf", "dry_run", "progress", NULL),
    [COMMAND_FLUSH] = KEYS("client", "dry_run", "progress", NULL),
    [COMMAND_FLUSH_ALL] = KEYS("progress", NULL),
};

static int check_keys(json_t *root, enum command command, struct problem *problem)
{
    static const char *const flags[] = {"longer", "labels", "dry_run", "progress", NULL};
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(root, key, value) {
        bool is_flag = text_is_one_of(key, flags);

        if (!text_is_one_of(key, keys_of[command]))
            return problem_set(problem, -EINVAL, "%s takes no \"%.40s\"", command_names[command],
                               key);
        if (is_flag ? !json_is_boolean(value) : !json_is_string(value))
            return problem_set(problem, -EINVAL, "\"%s\" must be %s", key,
                               is_flag ? "true or false" : "a string");
    }
    return 0;
}

static int read_state(const char *name, struct request_header *header, struct problem *problem)
{
    for (enum route_state state = ROUTE_INSTALLED; state <= ROUTE_REFUSED; state++)
        if (strcmp(name, route_state_name(state)) == 0) {
            header->state = state;
            return 0;
        }
    return problem_set(problem, -EINVAL,
                       "\"%.40s\" is not installed, pending, standby, waiting or refused", name);
}

static int read_values(const json_t *root, struct request_header *header, struct problem *problem)
{
    const char *client = json_string_at(root, "client", NULL);
    const char *vrf = json_string_at(root, "vrf", NULL);
    const char *destination = json_string_at(root, "destination", NULL);
    const char *state = json_string_at(root, "state", NULL);

    header->has_vrf = vrf;
    header->has_destination = destination;
    header->has_state = state;
    header->longer = json_bool_at(root, "longer", false);
    header->labels = json_bool_at(root, "labels", false);
    header->dry_run = json_bool_at(root, "dry_run", false);
    header->progress = json_bool_at(root, "progress", false);
    if (!client && header->command >= COMMAND_SYNC && header->command <= COMMAND_FLUSH)
        return problem_set(problem, -EINVAL, "%s needs a client", command_names[header->command]);
    if (client && !client_name_is_valid(client))
        return problem_set(problem, -EINVAL, "a client's name has " CLIENT_NAME_RULE);
    if (vrf && header->labels)
        return problem_set(problem, -EINVAL, "label routes are in no VRF");
    copy_text(header->client, sizeof header->client, client ? client : "");
    if ((vrf && vrf_name_parse(vrf, header->key.vrf, problem)) ||
        (destination && destination_parse(destination, &header->key, problem)))
        return -EINVAL;
    return state ? read_state(state, header, problem) : 0;
}

static int read_header(json_t *root, struct request_header *header, struct problem *problem)
{
    int command = text_position(json_string_at(root, "command", ""), command_names);

    if (command < 0)
        return problem_set(problem, -EINVAL,
                           "\"command\" must be state, show, sync, add, del, flush or flush_all");
    *header = (struct request_header){.command = (enum command)command};
    return check_keys(root, header->command, problem) ? -EINVAL
                                                      : read_values(root, header, problem);
}

int request_header_parse(const char *text, size_t size, struct request_header *header,
                         struct problem *problem)
{
    json_t *root = json_parse_object(text, size, problem);
    int error = root ? read_header(root, header, problem) : -EINVAL;

    json_decref(root);
    return error;
}
