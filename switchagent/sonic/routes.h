/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* ROUTE_TABLE, LABEL_ROUTE_TABLE and NEXTHOP_GROUP_TABLE, as the routes of the engine's client
 * "sonic". Changes are only noted, and routes_work() hands them to the engine. */
#ifndef SWITCHAGENT_SONIC_ROUTES_H
#define SWITCHAGENT_SONIC_ROUTES_H

#include "fib/fib.h"
#include "switchagent/sonic/neighbours.h"
#include "switchagent/sonic/responses.h"
#include "switchagent/sonic/tables.h"

struct routes;

struct routes_setup {
    struct fib *fib;
    struct fib_client *client;
    struct neighbours *neighbours;
    struct responses *responses;
    const struct link_view *chip;
    void (*wants_publish)(void *context); /* A response is ready, or a default route changed. */
    void *context;
};

struct routes *routes_new(const struct routes_setup *setup);
void routes_free(struct routes *routes); /* Takes NULL. */

/* For any of the three tables. A NULL entry deletes. It `is_fresh` if it was popped. */
void routes_set(struct routes *routes, enum table table, const char *key,
                const struct fields *entry, bool is_fresh);

/* The second removes what has not been set since the first, and what only the chip has. */
void routes_begin_reading(struct routes *routes);
void routes_drop_unread(struct routes *routes);

/* Call these when devices have come or gone, when a neighbour has, and when responses are newly
 * wanted. */
void routes_recheck_all(struct routes *routes);
void routes_recheck_waiting(struct routes *routes);
void routes_confirm_all(struct routes *routes);

/* Does one step. It pauses the planner until the last step, so that the planner sees all routes of
 * a group move together. */
void routes_work(struct routes *routes);
bool routes_have_work(const struct routes *routes);

/* Forgets deleted groups that nothing uses any more. */
void routes_prune(struct routes *routes);

/* How many routes APPL_DB has. */
size_t routes_count(const struct routes *routes);
bool routes_use_vrf(const struct routes *routes, const char *name);
bool routes_have_default(const struct routes *routes, enum ip_version version);
void routes_list_waiting(const struct routes *routes, struct waiting *waiting);

#endif
