/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Brings the members of one LAG to what CONFIG_DB says, a request at a time. */
#ifndef TEAMMGRD_MEMBERS_H
#define TEAMMGRD_MEMBERS_H

#include <stdbool.h>
#include <stddef.h>

struct context;
struct portchannel;
struct portchannel_member;

/* All zeros is an empty one. */
struct members {
    struct portchannel_member *items;
    size_t count;
    struct portchannel_member *busy; /* The subject of the LAG's call, if it is about a member. */
};

void members_forget(struct members *members);

/* Forgets what the last teamd was told. */
void members_meet_new_teamd(struct members *members);

/* Forgets what Redis was told of one port or, with NULL, of all. */
void members_republish(struct members *members, const char *port);

/* Works until it has started the LAG's call, or there is nothing to do for now. No call may be
 * under way. An unwanted LAG is relieved of all its members. */
void members_step(struct portchannel *lag);

/* Whether STATE_DB lets the port join a LAG. */
bool members_port_is_ready(const struct context *context, const char *port);

bool members_any_enslaved(const struct portchannel *lag, int ifindex);

#endif
