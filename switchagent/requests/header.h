/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The first line of a request. */
#ifndef SWITCHAGENT_REQUESTS_HEADER_H
#define SWITCHAGENT_REQUESTS_HEADER_H

#include "fib/status.h"

enum command {
    COMMAND_STATE,
    COMMAND_SHOW,
    COMMAND_SYNC,
    COMMAND_ADD,
    COMMAND_DEL,
    COMMAND_FLUSH,
    COMMAND_FLUSH_ALL,
};

struct request_header {
    enum command command;
    char client[CLIENT_NAME_SIZE]; /* Empty if it names none. */
    bool has_vrf;
    bool has_destination;
    struct fib_key key; /* The VRF and the destination. */
    bool has_state;
    enum route_state state;
    bool longer;
    bool labels;
    bool dry_run;
    bool progress;
};

/* Returns 0 or -EINVAL. A key that the command does not know is an error: ignoring a misspelt
 * "dry_run" would do harm. */
int request_header_parse(const char *text, size_t size, struct request_header *header,
                         struct problem *problem);

#endif
