/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the agent does for its clients. docs/switchagent.md has the protocol. */
#ifndef SWITCHAGENT_REQUESTS_REQUESTS_H
#define SWITCHAGENT_REQUESTS_REQUESTS_H

#include "switchagent/agent.h"
#include "switchagent/requests/header.h"
#include "switchagent/server.h"

/* Its context is the agent. */
request_handler requests_handle;

/* For requests.c. The client, if the header names one, exists. */
void show_start(struct agent *agent, struct connection *connection,
                const struct request_header *header);
void change_start(struct agent *agent, struct connection *connection,
                  const struct request_header *header);

#endif
