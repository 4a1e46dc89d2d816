/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A LAG and its members, as the daemon presents them to runners and link watchers. */
#ifndef RUNNERS_LAG_H
#define RUNNERS_LAG_H

#include <ev.h>

#include "kernel/team.h"
#include "util/json.h"
#include "util/problem.h"

struct lag;
struct watches;

struct member {
    TAILQ_ENTRY(member) entry;
    struct lag *lag;
    char name[IFNAME_SIZE];
    struct team_port *port;
    bool adopted; /* It was enslaved before this process started. */
    struct watches *watches;
    void *runner;      /* The runner's own. */
    int address_error; /* The negative errno with which it refused the LAG's address, or 0. */

    /* For the runners that hash: whether it may carry our traffic. See runners/balance.h. */
    bool distributes;

    bool is_up_in_history; /* The daemon's own. */
};

struct lag {
    const char *name;
    struct ev_loop *loop;
    struct team *team;
    json_t *config; /* The running configuration, which has passed the schema. */
    TAILQ_HEAD(, member) members;
    void *runner;              /* The runner's own. */
    struct balancer *balancer; /* NULL without `runner.tx_balancer`. */

    bool wants_update; /* Set it after any event, to have the runner's update() called. */
    bool wants_save;   /* Set it when something that the checkpoint holds has changed. */
    bool on_probation; /* Some member was restored from state that is not fresh. */

    /* What the partner has made of this start. */
    bool unconfirmed;    /* Some restored member has not heard it yet. */
    struct problem flap; /* The first sign that it noticed, or "". */
};

#define FOR_EACH_MEMBER(member_, lag)                                                              \
    for (struct member *member_ = TAILQ_FIRST(&(lag)->members); member_;                           \
         member_ = TAILQ_NEXT(member_, entry))

/* Returns NULL if there is no such member. */
struct member *lag_find_member(const struct lag *lag, const char *name);

/* Borrows the configuration of a port, member or not. NULL if it has none. */
json_t *lag_port_config(const struct lag *lag, const char *name);

/* Gives every member the LAG's address, which the driver does not do in all modes. */
void lag_share_address(struct lag *lag);

/* Gives it to one member. One that has refused is not asked again. */
void member_take_address(struct member *member);

/* Whether the member would drop what is sent to the LAG, as an Ethernet link with another address
 * does. A runner must not choose it, and the daemon releases it after the runner's update. */
bool member_lacks_address(const struct member *member);

bool member_is_enabled(const struct member *member);
void member_enable(struct member *member, bool enabled);

#endif
