/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One request to switchagent. Functions return 0 or a negative errno, and name the cause. */
#ifndef UTIL_AGENT_CLIENT_H
#define UTIL_AGENT_CLIENT_H

#include <stdio.h>

#include "util/clock.h"
#include "util/json.h"

struct agent_client {
    FILE *replies;
    char *line;
    size_t capacity;
};

/* Connects, and sends the request's first line. No later call waits longer than `patience`. */
int agent_client_open(struct agent_client *client, const char *path, const json_t *header,
                      msec_t patience, struct problem *problem);
void agent_client_close(struct agent_client *client);

int agent_client_send(struct agent_client *client, const char *text, size_t size,
                      struct problem *problem);

/* Whether the agent has answered already, as it does to a bad line. */
bool agent_client_has_reply(const struct agent_client *client);

/* Gives the next line of the reply. The last one has the key "ok". */
int agent_client_receive(struct agent_client *client, json_t **reply, struct problem *problem);

/* The whole of the request "state". */
int agent_ask_state(const char *path, msec_t patience, json_t **reply, struct problem *problem);

#endif
