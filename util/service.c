/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/service.h"

#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "util/alloc.h"
#include "util/json.h"
#include "util/notify.h"

#define COMMON_LETTERS "c:l:hv" SERVICE_SWITCHES

static const struct option common_options[] = {
    {"db-config", required_argument, NULL, 'c'}, {"log-output", required_argument, NULL, 'l'},
    {"debug", no_argument, NULL, 'g'},           {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},         {0},
};

static void print_help(const struct service *service)
{
    printf("Usage: %s [OPTION]...\n%s\n\n"
           "  -c, --db-config FILE      where the databases are\n"
           "                            (default %s)\n",
           service->name, service->summary, service->default_db_config);
    for (const struct service_option *own = service->options; own->letter; own++) {
        int width =
            printf("  -%c, --%s %s", own->letter, own->name, own->argument ? own->argument : "");

        printf("%*s%s", MAX(28 - width, 1), "", own->help);
        if (own->argument && *own->value)
            printf(" (default %s)", *own->value);
        putchar('\n');
    }
    printf("  -l, --log-output OUTPUT   stderr (default), stdout or syslog\n"
           "  -g, --debug               log debug messages too\n"
           "  -h, --help                print this help\n"
           "  -v, --version             print the version\n");
}

static _Noreturn void exit_with_hint(const struct service *service)
{
    (void)fprintf(stderr, "Try '%s --help'.\n", service->name);
    exit(EXIT_FAILURE);
}

static void list_options(const struct service *service, char *letters, struct option *names)
{
    for (const struct service_option *own = service->options; own->letter; own++) {
        *letters++ = own->letter;
        if (own->argument)
            *letters++ = ':';
        *names++ = (struct option){own->name, own->argument ? required_argument : no_argument, NULL,
                                   own->letter};
    }
    memcpy(letters, COMMON_LETTERS, sizeof COMMON_LETTERS);
    memcpy(names, common_options, sizeof common_options);
}

static void take_own_option(const struct service *service, int letter)
{
    const struct service_option *own = service->options;

    while (own->letter && own->letter != letter)
        own++;
    if (!own->letter)
        exit_with_hint(service);
    *own->value = own->argument ? optarg : own->name;
}

void service_parse_options(struct service *service, int argc, char **argv)
{
    char letters[sizeof COMMON_LETTERS + SERVICE_MAX_OPTIONS + SERVICE_MAX_OPTIONS];
    struct option names[ARRAY_SIZE(common_options) + SERVICE_MAX_OPTIONS];
    int letter;

    list_options(service, letters, names);
    log_set_ident(service->name);
    json_abort_when_out_of_memory();
    service->output = LOG_TO_STDERR;
    while ((letter = getopt_long(argc, argv, letters, names, NULL)) != -1) {
        switch (letter) {
        case 'c':
            service->db_config = optarg;
            break;
        case 'l':
            if (log_output_parse(optarg, &service->output))
                break;
            log_error("log output \"%s\" is not stderr, stdout or syslog", optarg);
            exit_with_hint(service);
        case 'g':
            log_set_debug_level(1);
            break;
        case 'h':
            print_help(service);
            exit(EXIT_SUCCESS);
        case 'v':
            printf("%s (" PACKAGE_NAME ") " PACKAGE_VERSION "\n", service->name);
            exit(EXIT_SUCCESS);
        default:
            take_own_option(service, letter);
        }
    }
    if (optind < argc) {
        log_error("unexpected argument \"%s\"", argv[optind]);
        exit_with_hint(service);
    }
}

struct ev_loop *service_start(const struct service *service)
{
    log_set_output(service->output);
    log_never_block();
    (void)signal(SIGPIPE, SIG_IGN);
    return must_exist(ev_default_loop(0));
}

static void on_stop_signal(struct ev_loop *loop, ev_signal *watcher UNUSED, int events UNUSED)
{
    ev_break(loop, EVBREAK_ALL);
}

void service_stop_on_signals(struct service *service, struct ev_loop *loop)
{
    ev_signal_init(&service->stop_signals[0], on_stop_signal, SIGTERM);
    ev_signal_init(&service->stop_signals[1], on_stop_signal, SIGINT);
    ev_signal_start(loop, &service->stop_signals[0]);
    ev_signal_start(loop, &service->stop_signals[1]);
}

void service_run(struct ev_loop *loop)
{
    notify_ready();
    ev_run(loop, 0);
}
