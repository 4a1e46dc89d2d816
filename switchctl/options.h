/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command line. */
#ifndef SWITCHCTL_OPTIONS_H
#define SWITCHCTL_OPTIONS_H

#include "util/clock.h"
#include "util/json.h"

enum exit_status {
    EXIT_USAGE = 2,
    EXIT_SOME_REFUSED = 3,
    EXIT_TRY_AGAIN = 75, /* EX_TEMPFAIL */
};

enum verb {
    VERB_STATE,
    VERB_STATUS,
    VERB_WAIT,
    VERB_SHOW,
    VERB_SYNC,
    VERB_ADD,
    VERB_DEL,
    VERB_FLUSH,
};

struct options {
    enum verb verb;
    const char *socket;
    bool json;
    msec_t wait_time; /* How long to wait for the state "configured". */
    json_t *header;   /* The request's first line. */
    const char *file; /* Of routes, or NULL. "-" is standard input. */
    char *route;      /* From the command line, or NULL. */
};

/* Exits after --help, --version or an error. */
void options_parse(int argc, char **argv, struct options *options);
void options_clear(struct options *options);

#endif
