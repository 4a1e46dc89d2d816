/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The process around each of our SONiC daemons: its command line, its log and its end. */
#ifndef UTIL_SERVICE_H
#define UTIL_SERVICE_H

#include <ev.h>

#include "util/log.h"

/* Of the options that all services have, those with which one keeps running and that take no
 * argument. */
#define SERVICE_SWITCHES "g"

/* An option that only one program has. */
struct service_option {
    char letter;
    const char *name;
    const char *argument; /* Its name in the help, or NULL for a switch. */
    const char *help;
    const char **value; /* Holds the default. A switch sets it to something other than NULL. */
};

enum {
    SERVICE_MAX_OPTIONS = 8
};

struct service {
    const char *name;
    const char *summary;
    const char *default_db_config; /* For the help. */
    struct service_option options[SERVICE_MAX_OPTIONS + 1];
    const char *db_config; /* From -c, or NULL. */

    /* Private. */
    enum log_output output;
    ev_signal stop_signals[2];
};

/* Applies the command line to `service`. Exits after --help, --version or an error. Until
 * service_start(), the log goes to stderr. */
void service_parse_options(struct service *service, int argc, char **argv);

/* Opens the log, and returns the event loop. */
struct ev_loop *service_start(const struct service *service);

/* Has SIGTERM and SIGINT end the loop. */
void service_stop_on_signals(struct service *service, struct ev_loop *loop);

/* Tells systemd that we are ready, and runs the loop. */
void service_run(struct ev_loop *loop);

#endif
