/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Asks the routing programs for their state, and finds what is wrong with each. Only this module
 * reads the answers of our own programs. */
#ifndef TEAMWARM_ROUTING_HEALTH_H
#define TEAMWARM_ROUTING_HEALTH_H

#include "teamwarm/routing/program.h"
#include "util/problem.h"

/* Asks on its socket, for at most INVENTORY_TIMEOUT. */
void program_ask(struct program *program);

/* Asks all programs in parallel threads, so that hung programs and hung teamds cost one timeout in
 * all. Asks bgpd for its peers only `with_bgpd`. Do not touch `programs` between the two calls. */
void programs_ask_begin(struct programs *programs, bool with_bgpd);
void programs_ask_end(struct programs *programs);

enum fault {
    FAULT_NONE,
    FAULT_STOPPED,
    FAULT_NOT_ANSWERING,
    FAULT_FROZEN,
    FAULT_NO_REDIS,
    FAULT_NO_ZEBRA,
    FAULT_STARTING,
    FAULT_WORK_WAITING,
};

/* The strings are borrowed from the program and from Redis. A number that is not given is -1. */
struct health {
    const char *state;
    int64_t warm_starts;
    int64_t routes;
    int64_t waiting;
    int64_t writes; /* Since it started: to APPL_DB or, for switchagent, to the kernel. */

    enum fault fault;  /* The most serious. Without a fault, the rest is empty. */
    const char *cause; /* Its fixed name, for scripts and metrics. */
    const char *advice;
    struct problem finding;
};

/* For a program that is present and has been asked, after a read of Redis that may have failed. */
struct health health_of(const struct program *program, const struct redis *redis);

/* Whether the read-only commands show the program. They leave out FRR while it runs. */
bool health_is_shown(const struct program *program);

#endif
