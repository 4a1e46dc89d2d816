/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/teamd_options.h"

#include <getopt.h>
#include <stddef.h>

int teamd_next_option(int argc, char *argv[])
{
    static const struct option long_options[] = {
        {"check", no_argument, NULL, 'e'},
        {"check-config", no_argument, NULL, TEAMD_OPTION_CHECK_CONFIG},
        {"config", required_argument, NULL, 'c'},
        {"config-file", required_argument, NULL, 'f'},
        {"daemonize", no_argument, NULL, 'd'},
        {"dbus-enable", no_argument, NULL, 'D'},
        {"debug", no_argument, NULL, 'g'},
        {"early", no_argument, NULL, TEAMD_OPTION_EARLY},
        {"force-recreate", no_argument, NULL, 'r'},
        {"help", no_argument, NULL, 'h'},
        {"kill", no_argument, NULL, 'k'},
        {"lacp-directory", required_argument, NULL, 'L'},
        {"log-output", required_argument, NULL, 'l'},
        {"no-ports", no_argument, NULL, 'n'},
        {"no-quit-destroy", no_argument, NULL, 'N'},
        {"pid-file", required_argument, NULL, 'p'},
        {"take-over", no_argument, NULL, 'o'},
        {"team-dev", required_argument, NULL, 't'},
        {"usock-disable", no_argument, NULL, 'u'},
        {"usock-enable", no_argument, NULL, 'U'},
        {"version", no_argument, NULL, 'v'},
        {"warm-start", no_argument, NULL, 'w'},
        {"zmq-enable", required_argument, NULL, 'Z'},
        {NULL, 0, NULL, 0},
    };

    return getopt_long(argc, argv, "c:Ddef:ghkL:l:Nnop:rt:UuVvwZ:", long_options, NULL);
}
