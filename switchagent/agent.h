/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The agent's run states, and the parts that it joins. */
#ifndef SWITCHAGENT_AGENT_H
#define SWITCHAGENT_AGENT_H

#include "sonicdb/layout.h"
#include "switchagent/jobs.h"
#include "util/alarm.h"
#include "util/json.h"

enum run_state {
    STATE_UNINITIALIZED, /* Reads the saved routes and the kernel. */
    STATE_INITIALIZED,   /* Applies the configuration. */
    STATE_CONFIGURED,    /* Serves. */
    STATE_EXITING,
};

struct agent_options {
    const char *config_file; /* NULL for the default, which may be missing. */
    const char *state_directory;
    const char *socket;
    const char *group;                   /* Or NULL. */
    const char *netns;                   /* The name of the namespace to program, or NULL. */
    const struct sonicdb_layout *layout; /* NULL unless APPL_DB is consumed. */
    bool is_cold;
};

struct agent {
    /* Read only. */
    struct ev_loop *loop;
    enum run_state state;
    msec_t started; /* Since 1970. */
    struct fib *fib;
    struct jobs *jobs;

    /* Private. */
    struct agent_options options;
    json_t *config; /* The last that was applied, or before that the one to apply. */
    bool wants_reload;
    struct saved *saved;
    struct server *server;
    struct datapath *datapath;
    struct interfaces *interfaces;
    struct sonic *sonic;
    int netns;
    struct alarm loading;
    struct alarm exit_deadline;
    struct settle_waiter first_dump;
};

/* Returns NULL after logging why. */
struct agent *agent_start(struct ev_loop *loop, const struct agent_options *options);

/* Reads the configuration file again, and applies the differences. A bad one is logged. */
void agent_reload(struct agent *agent);

/* Ends the loop once the change in progress is complete. The kernel stays as it is. */
void agent_exit(struct agent *agent);
void agent_free(struct agent *agent);

const char *run_state_name(enum run_state state);

/* How many writes the kernel has accepted. */
uint64_t agent_write_count(const struct agent *agent);

/* Adds the interfaces' problems and the state of APPL_DB to the reply to "state". */
void agent_describe(const struct agent *agent, json_t *reply);

/* Removes the configured addresses and VRFs, until the configuration is next applied. */
void agent_remove_interfaces(struct agent *agent);

#endif
