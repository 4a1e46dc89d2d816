/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The job of SONiC's orchagent and syncd: keeps the chip as APPL_DB wants it.
 *
 *   input, output what comes from Redis and goes to it; sonic.c runs the rounds between them
 *   tables        the tables, and copies of the small ones
 *   config_db     produces ports, VRFs and addresses from CONFIG_DB
 *   wanted        what those tables ask for; devices applies it, and port_state reports back
 *   neighbours    NEIGH_TABLE
 *   routes        routes and groups, through entry and targets; responses reports back
 *   restart_check the readiness check before a reboot, and the freeze
 */
#ifndef SWITCHAGENT_SONIC_SONIC_H
#define SWITCHAGENT_SONIC_SONIC_H

#include "sonicdb/layout.h"
#include "switchagent/datapath.h"
#include "util/json.h"

struct sonic_setup {
    struct ev_loop *loop;
    const struct sonicdb_layout *layout;
    struct fib *fib;
    struct datapath *datapath;
    int netns; /* The chip's, or NETNS_OWN. */
    bool is_cold;
};

struct sonic;

/* Opens the sockets to the kernel. Returns 0 or a negative errno. */
int sonic_open(const struct sonic_setup *setup, struct sonic **result);
void sonic_close(struct sonic *sonic); /* Takes NULL. Leaves the chip as it is. */

/* Connects to Redis. `client` must have adopted its routes. */
void sonic_start(struct sonic *sonic, struct fib_client *client);

/* For the reply to "state". */
json_t *sonic_describe(const struct sonic *sonic);

/* Counts the writes to the chip, apart from routes and next hops. */
uint64_t sonic_write_count(const struct sonic *sonic);

#endif
