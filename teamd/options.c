/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/options.h"

#include <getopt.h>
#include <stdio.h>

#include "util/log.h"
#include "util/teamd_options.h"

void options_print_help(const char *program)
{
    printf("Usage: %s [OPTION]...\n"
           "Runs one link aggregation (LAG) on a team device, and restarts without disturbing it.\n"
           "\n"
           "  -t, --team-dev=DEVICE     name the team device\n"
           "  -f, --config-file=FILE    read the JSON configuration from FILE\n"
           "  -c, --config=TEXT         take the configuration from TEXT instead\n"
           "  -d, --daemonize           go to the background once started\n"
           "  -p, --pid-file=FILE       use this pid file\n"
           "  -l, --log-output=OUTPUT   log to stdout, stderr or syslog\n"
           "  -g, --debug               log more; may be repeated\n"
           "\n"
           "  -w, --warm-start          carry on from the saved state\n"
           "  -L, --lacp-directory=DIR  keep the saved state in DIR\n"
           "  -o, --take-over           adopt the device if it exists\n"
           "  -r, --force-recreate      delete the device first if it exists\n"
           "  -n, --no-ports            do not enslave the configured ports\n"
           "  -N, --no-quit-destroy     keep the device when stopping; twice, its members too\n"
           "\n"
           "  -U, --usock-enable        serve the control socket (the default)\n"
           "  -u, --usock-disable       do not serve it\n"
           "  -D, --dbus-enable         serve D-Bus too\n"
           "\n"
           "  -k, --kill                stop the running daemon\n"
           "  -e, --check               exit with 0 if the daemon is running\n"
           "      --check-config        check the configuration and print it; change nothing\n"
           "      --early               after a reboot, speak for the LAG until its daemon runs\n"
           "  -v, --version             print the version\n"
           "  -h, --help                print this help\n"
           "\n"
           "SIGUSR1 stops the daemon and leaves the LAG running; -w resumes. See teamd(8).\n",
           program);
}

static bool take_option(int option, struct options *options)
{
    switch (option) {
    case 'c':
        options->config_text = optarg;
        return true;
    case 'f':
        options->config_file = optarg;
        return true;
    case 't':
        options->device = optarg;
        return true;
    case 'p':
        options->pid_file = optarg;
        return true;
    case 'l':
        options->log_output = optarg;
        return true;
    case 'L':
        options->lacp_directory = optarg;
        return true;
    case 'g':
        options->debug_level++;
        return true;
    case 'd':
        options->daemonize = true;
        return true;
    case 'r':
        options->recreate = true;
        return true;
    case 'o':
        options->take_over = true;
        return true;
    case 'w':
        options->warm = true;
        return true;
    case 'n':
        options->no_ports = true;
        return true;
    case 'N':
        options->keep_members = options->keep_device;
        options->keep_device = true;
        return true;
    case 'U':
    case 'u':
        options->no_socket = option == 'u';
        return true;
    case 'k':
        options->command = COMMAND_KILL;
        return true;
    case 'e':
        options->command = COMMAND_CHECK;
        return true;
    case TEAMD_OPTION_CHECK_CONFIG:
        options->command = COMMAND_CHECK_CONFIG;
        return true;
    case TEAMD_OPTION_EARLY:
        options->command = COMMAND_EARLY;
        return true;
    case 'h':
        options->command = COMMAND_HELP;
        return true;
    case 'v':
    case 'V':
        options->command = COMMAND_VERSION;
        return true;
    case 'D':
        options->dbus = true;
        return true;
    case 'Z':
        log_error("-Z: ZeroMQ is not supported; use the control socket");
        return false;
    default: /* getopt has said what is wrong. */
        log_error("try --help");
        return false;
    }
}

bool options_parse(int argc, char *argv[], struct options *options)
{
    int option = 0;

    *options = (struct options){0};
    while ((option = teamd_next_option(argc, argv)) >= 0)
        if (!take_option(option, options))
            return false;
    if (options->command == COMMAND_EARLY && options->daemonize) {
        log_error("--early stays in the foreground; leave out -d");
        return false;
    }
    if (optind < argc) {
        log_error("unexpected argument \"%s\"; name the device with -t", argv[optind]);
        return false;
    }
    return true;
}
