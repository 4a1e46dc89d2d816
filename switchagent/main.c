/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* switchagent: keeps Linux's data path as its clients want it. See switchagent(8). */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernel/privilege.h"
#include "sonicdb/layout.h"
#include "switchagent/agent.h"
#include "switchagent/config.h"
#include "util/service.h"
#include "util/switchagent.h"

static int check_config(const char *path)
{
    struct problem problem;
    json_t *config = agent_config_read(path ? path : DEFAULT_CONFIG_FILE, &problem);

    if (!config) {
        log_error("%s", problem.text);
        return EXIT_FAILURE;
    }
    json_decref(config);
    printf("%s is valid\n", path ? path : DEFAULT_CONFIG_FILE);
    return EXIT_SUCCESS;
}

static void on_signal(struct ev_loop *loop UNUSED, ev_signal *watcher, int events UNUSED)
{
    if (watcher->signum == SIGHUP)
        agent_reload(watcher->data);
    else
        agent_exit(watcher->data);
}

static int run(struct ev_loop *loop, const struct agent_options *options)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGTERM};
    ev_signal signals[ARRAY_SIZE(numbers)];

    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
        ev_signal_init(&signals[i], on_signal, numbers[i]);
        ev_signal_start(loop, &signals[i]);
    }
    struct agent *agent = agent_start(loop, options);

    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
        signals[i].data = agent;
    if (agent) {
        ev_run(loop, 0);
        agent_free(agent);
    }
    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
        ev_signal_stop(loop, &signals[i]);
    return agent ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct agent_options options = {.state_directory = "/var/lib/switchagent",
                                    .socket = SWITCHAGENT_SOCKET};
    const char *wants_check = NULL;
    const char *wants_cold = NULL;
    const char *wants_sonic = NULL;
    struct sonicdb_layout layout;
    struct service service = {
        .name = "switchagent",
        .summary = "Keep the kernel's routes as the clients want them, across restarts.",
        .default_db_config = SONICDB_LAYOUT_PATH,
        .options =
            {
                {'f', "config", "FILE", "instead of " DEFAULT_CONFIG_FILE, &options.config_file},
                {'t', "check-config", NULL, "check the configuration, and exit", &wants_check},
                {'d', "state-directory", "DIR", "for saved routes", &options.state_directory},
                {'s', "socket", "PATH", "for clients", &options.socket},
                {'G', "group", "GROUP", "let this group connect, as well as root", &options.group},
                {'C', "cold", NULL, "first remove all that is ours", &wants_cold},
                {'S', "sonic", NULL, "also apply SONiC's APPL_DB, as orchagent does", &wants_sonic},
                {'n', "netns", "NAME", "program this network namespace", &options.netns},
            },
    };

    service_parse_options(&service, argc, argv);
    if (wants_check)
        return check_config(options.config_file);
    if (!may_administer_network()) {
        log_error("changing routes needs root, or the capability CAP_NET_ADMIN");
        return EXIT_FAILURE;
    }
    if (wants_sonic && sonicdb_layout_load(&layout, service.db_config))
        return EXIT_FAILURE;
    options.layout = wants_sonic ? &layout : NULL;
    options.is_cold = wants_cold;
    return run(service_start(&service), &options);
}
