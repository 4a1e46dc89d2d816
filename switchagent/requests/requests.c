/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/requests/requests.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "switchagent/clients.h"
#include "switchagent/requests/reply.h"
#include "util/switchagent.h"

/* Lists the clients "config" and "sonic" only while they have routes. */
static json_t *list_clients(const struct fib *fib)
{
    json_t *clients = json_object();

    FOR_EACH_CLIENT(client, fib)
        if (client_is_saved(client) || client->routes)
            json_object_set_new(clients, client->name,
                                json_pack("{si si sI sI}", "distance", client->distance, "protocol",
                                          client->protocol, "routes", (json_int_t)client->routes,
                                          "installed", (json_int_t)client->installed));
    return clients;
}

static json_t *state_reply(const struct agent *agent)
{
    const struct fib_counters counters = fib_counters(agent->fib);
    json_t *reply = reply_ok(agent);

    json_set_count(reply, "pid", (uint64_t)getpid());
    json_set_count(reply, "routes", counters.routes);
    json_set_count(reply, "installed", counters.installed);
    json_set_count(reply, "pending", counters.pending);
    json_set_count(reply, "nexthops", counters.nexthops);
    json_set_count(reply, "kernel_writes", agent_write_count(agent));
    json_object_set_new(reply, "clients", list_clients(agent->fib));
    agent_describe(agent, reply);
    return reply;
}

static int check_client(const struct fib *fib, const struct request_header *header,
                        struct problem *problem)
{
    const struct fib_client *named = fib_client_find(fib, header->client);

    if (!*header->client || (named && (header->command == COMMAND_SHOW || client_is_saved(named))))
        return 0;
    if (named)
        return problem_set(problem, -EPERM, "the routes of client %s come from %s", named->name,
                           named->protocol == FIB_PROTOCOL_SONIC ? "APPL_DB"
                                                                 : "the configuration file");
    problem_set(problem, 0, "there is no client %s; the clients are", header->client);
    FOR_EACH_CLIENT(client, fib) {
        size_t length = strlen(problem->text);

        if (client_is_saved(client))
            (void)snprintf(problem->text + length, sizeof problem->text - length, " %s",
                           client->name);
    }
    return -ENOENT;
}

void requests_handle(void *context, struct connection *connection, const char *text, size_t size)
{
    struct agent *agent = context;
    struct request_header header;
    struct problem problem;

    if (!text) {
        problem_set(&problem, 0, "a request's first line has at most %d bytes", AGENT_MAX_HEADER);
        connection_finish(connection, reply_error(agent, ERROR_TOO_LARGE, problem.text));
    } else if (request_header_parse(text, size, &header, &problem)) {
        connection_finish(connection, reply_error(agent, ERROR_BAD_REQUEST, problem.text));
    } else if (header.command == COMMAND_STATE) {
        connection_finish(connection, state_reply(agent));
    } else if (agent->state != STATE_CONFIGURED) {
        problem_set(&problem, 0, "the agent is %s", run_state_name(agent->state));
        connection_finish(connection, reply_error(agent, ERROR_NOT_CONFIGURED, problem.text));
    } else if (check_client(agent->fib, &header, &problem)) {
        connection_finish(connection, reply_error(agent, ERROR_UNKNOWN_CLIENT, problem.text));
    } else if (header.command == COMMAND_SHOW) {
        show_start(agent, connection, &header);
    } else {
        change_start(agent, connection, &header);
    }
}
