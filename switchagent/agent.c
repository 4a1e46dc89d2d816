/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/agent.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/netns.h"
#include "switchagent/clients.h"
#include "switchagent/config.h"
#include "switchagent/interfaces/interfaces.h"
#include "switchagent/requests/requests.h"
#include "switchagent/sonic/sonic.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/notify.h"

enum {
    EXIT_TIMEOUT = 30000
};

/* A configuration on its way through the queue of jobs. */
struct configuration {
    struct agent *agent;
    json_t *config;
    struct job job;
};

const char *run_state_name(enum run_state state)
{
    static const char *const names[] = {[STATE_UNINITIALIZED] = "uninitialized",
                                        [STATE_INITIALIZED] = "initialized",
                                        [STATE_CONFIGURED] = "configured",
                                        [STATE_EXITING] = "exiting"};

    return names[state];
}

uint64_t agent_write_count(const struct agent *agent)
{
    return fib_counters(agent->fib).writes + interfaces_view(agent->interfaces)->writes +
           (agent->sonic ? sonic_write_count(agent->sonic) : 0);
}

void agent_describe(const struct agent *agent, json_t *reply)
{
    json_t *problems = json_child(reply, "interface_problems");

    FOR_EACH_KEY(each, &interfaces_view(agent->interfaces)->problems)
        json_object_set_new(problems, each.key, json_lossy_string(each.value));
    if (agent->sonic)
        json_object_set_new(reply, "sonic", sonic_describe(agent->sonic));
}

void agent_remove_interfaces(struct agent *agent)
{
    interfaces_configure(agent->interfaces, interface_config_new());
    interfaces_prune(agent->interfaces);
}

static void enter_state(struct agent *agent, enum run_state state)
{
    const struct fib_counters counters = fib_counters(agent->fib);

    agent->state = state;
    log_info("%s: %zu routes, %zu installed, %" PRIu64 " kernel writes", run_state_name(state),
             counters.routes, counters.installed, agent_write_count(agent));
}

/* The configuration. We add interfaces before the routes move, and remove old ones afterwards. */

static void declare_clients(struct agent *agent)
{
    /* A new client may reuse the protocol number that the saved routes give to a removed client. */
    if (clients_configure(agent->fib, json_object_get(agent->config, "clients")))
        saved_want_snapshot(agent->saved);
}

static void begin_configuration(void *context)
{
    const struct configuration *configuration = context;
    struct agent *agent = configuration->agent;
    struct problem unused;

    json_decref(agent->config);
    agent->config = json_incref(configuration->config);
    declare_clients(agent);
    interfaces_configure(agent->interfaces, interface_config_parse(agent->config, &unused));
}

static void end_configuration(void *context, enum job_outcome outcome)
{
    struct configuration *configuration = context;
    struct agent *agent = configuration->agent;

    fib_update_free(configuration->job.update);
    json_decref(configuration->config);
    free(configuration);
    if (outcome != JOB_DONE)
        return;
    interfaces_prune(agent->interfaces);
    if (agent->state != STATE_INITIALIZED) {
        log_info("applied the configuration");
        return;
    }
    enter_state(agent, STATE_CONFIGURED);
    notify_ready();
    if (agent->sonic)
        sonic_start(agent->sonic, fib_client_find(agent->fib, CLIENT_SONIC));
    if (agent->wants_reload)
        agent_reload(agent);
}

/* Takes the reference. */
static void configure(struct agent *agent, json_t *config)
{
    struct configuration *configuration = xmalloc(sizeof *configuration);

    *configuration = (struct configuration){agent,
                                            config,
                                            {.kind = JOB_UPDATE,
                                             .client = CLIENT_CONFIG,
                                             .update = agent_config_routes(config, agent->fib),
                                             .on_start = begin_configuration,
                                             .on_done = end_configuration,
                                             .context = configuration}};
    jobs_add(agent->jobs, &configuration->job);
}

void agent_reload(struct agent *agent)
{
    struct problem problem;

    agent->wants_reload = agent->state != STATE_CONFIGURED;
    if (agent->wants_reload)
        return;
    json_t *config = agent_config_read(agent->options.config_file, &problem);

    if (config && !clients_check(agent->fib, json_object_get(config, "clients"), &problem)) {
        configure(agent, config);
    } else {
        log_error("%s; keeping the running configuration", problem.text);
        json_decref(config);
    }
}

/* Starting */

static void on_first_dump(void *context)
{
    struct agent *agent = context;

    FOR_EACH_CLIENT(client, agent->fib)
        client->adopts = false;
    if (agent->options.is_cold)
        interfaces_prune(agent->interfaces);
    enter_state(agent, STATE_INITIALIZED);
    configure(agent, json_incref(agent->config));
}

/* The saved routes override the kernel's. If there are none, clients adopt the kernel's routes. */
static void load_step(void *arg)
{
    struct agent *agent = arg;
    bool is_cold = agent->options.is_cold;
    int error = is_cold ? 0 : saved_load(agent->saved);

    if (error == -EINPROGRESS) {
        alarm_set(&agent->loading, 0);
        return;
    }
    declare_clients(agent);
    FOR_EACH_CLIENT(client, agent->fib)
        client->adopts = !is_cold && (error || !client_is_saved(client));
    datapath_start(agent->datapath);
    datapath_await(agent->datapath, &agent->first_dump);
}

static void end_loop(void *arg)
{
    ev_break(((struct agent *)arg)->loop, EVBREAK_ALL);
}

static int open_sockets(void *context)
{
    struct agent *agent = context;
    int error = datapath_open(agent->loop, agent->fib, &agent->datapath);

    return error ? error : interfaces_open(agent->loop, &agent->interfaces);
}

static int open_kernel(struct agent *agent, struct problem *problem)
{
    const struct agent_options *options = &agent->options;

    if (options->netns && (agent->netns = netns_open(options->netns, problem)) < 0)
        return agent->netns;
    int error = netns_call(agent->netns, open_sockets, agent);

    if (!error && options->layout)
        error = sonic_open(&(struct sonic_setup){agent->loop, options->layout, agent->fib,
                                                 agent->datapath, agent->netns, options->is_cold},
                           &agent->sonic);
    return error ? problem_set(problem, error, "cannot open netlink: %s", strerror(-error)) : 0;
}

static int open_parts(struct agent *agent, struct problem *problem)
{
    const struct agent_options *options = &agent->options;

    agent->config = agent_config_read(options->config_file, problem);
    if (!agent->config ||
        saved_open(options->state_directory, agent->fib, &agent->saved, problem) ||
        open_kernel(agent, problem) ||
        server_open(agent->loop, options->socket, options->group, requests_handle, agent,
                    &agent->server, problem))
        return -EINVAL;
    return options->is_cold ? saved_clear(agent->saved, problem) : 0;
}

struct agent *agent_start(struct ev_loop *loop, const struct agent_options *options)
{
    struct agent *agent = xmalloc(sizeof *agent);
    struct problem problem;

    *agent = (struct agent){.loop = loop,
                            .started = clock_wall(),
                            .fib = fib_new(),
                            .options = *options,
                            .netns = NETNS_OWN,
                            .first_dump = {.on_settled = on_first_dump, .context = agent}};
    alarm_init(&agent->loading, loop, load_step, agent);
    alarm_init(&agent->exit_deadline, loop, end_loop, agent);
    if (open_parts(agent, &problem)) {
        log_error("%s", problem.text);
        agent_free(agent);
        return NULL;
    }
    clients_configure(agent->fib, NULL);
    agent->jobs = jobs_new(loop, agent->fib, agent->saved, agent->datapath);
    alarm_set(&agent->loading, 0);
    return agent;
}

/* Stopping */

void agent_exit(struct agent *agent)
{
    if (agent->state == STATE_EXITING)
        return;
    enter_state(agent, STATE_EXITING);
    alarm_cancel(&agent->loading);
    datapath_cancel(agent->datapath, &agent->first_dump);
    alarm_set(&agent->exit_deadline, EXIT_TIMEOUT);
    jobs_finish(agent->jobs, end_loop, agent);
}

void agent_free(struct agent *agent)
{
    alarm_cancel(&agent->loading);
    alarm_cancel(&agent->exit_deadline);
    server_close(agent->server);
    jobs_free(agent->jobs);
    sonic_close(agent->sonic);
    interfaces_close(agent->interfaces);
    datapath_close(agent->datapath);
    saved_close(agent->saved);
    fib_free(agent->fib);
    json_decref(agent->config);
    if (agent->netns >= 0)
        close(agent->netns);
    free(agent);
}
