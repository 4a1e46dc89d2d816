/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Who may have routes: the built-in clients, and those that the configuration adds. */
#ifndef SWITCHAGENT_CLIENTS_H
#define SWITCHAGENT_CLIENTS_H

#include "fib/fib.h"
#include "util/json.h"

/* The agent fills these two itself, from its configuration file and from APPL_DB. */
#define CLIENT_CONFIG "config"
#define CLIENT_SONIC  "sonic"

/* Whether its routes come from requests, and so are saved. */
bool client_is_saved(const struct fib_client *client);

/* Checks the configuration's "clients", which may be NULL. Returns 0 or -EINVAL. */
int clients_check(const struct fib *fib, json_t *configured, struct problem *problem);

/* Declares the clients, with their distances. A client that is no longer configured stays for as
 * long as it has routes. Returns whether it removed a client. */
bool clients_configure(struct fib *fib, json_t *configured);

#endif
