/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The parts of replies. Each function returns a new reference. */
#ifndef SWITCHAGENT_REQUESTS_REPLY_H
#define SWITCHAGENT_REQUESTS_REPLY_H

#include "fib/status.h"
#include "switchagent/agent.h"

enum reply_error {
    ERROR_BAD_REQUEST,
    ERROR_NOT_CONFIGURED,
    ERROR_UNKNOWN_CLIENT,
    ERROR_BAD_ROUTE,
    ERROR_TOO_LARGE,
    ERROR_NOT_SAVED,
};

/* A last reply, which says what state the agent is in and when it started. */
json_t *reply_ok(const struct agent *agent);
json_t *reply_error(const struct agent *agent, enum reply_error error, const char *message);

/* The route as a line of a file; without a `set`, only its destination and VRF. */
json_t *json_route_text(const struct fib_key *key, const struct path_set *set);

json_t *json_route_status(const struct route_status *status);

void json_set_count(json_t *object, const char *key, uint64_t count);

#endif
