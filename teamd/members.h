/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Membership. Whatever link the kernel lists as a port is a member, whoever enslaved it. */
#ifndef TEAMD_MEMBERS_H
#define TEAMD_MEMBERS_H

#include "teamd/daemon.h"

/* Makes members of the ports that were there before we started. `applied` and `verdicts` are the
 * configuration and the watches_save() of the last daemon on this device, or NULL. */
void members_adopt(struct daemon *daemon, const json_t *applied, const json_t *verdicts);

/* Keeps an empty team ready to take the address of whichever link joins it first. */
void members_await_first(struct daemon *daemon);

/* Makes members of new ports. One that cannot be set up is released. */
void members_follow(struct daemon *daemon);

/* Releases the members that have refused the LAG's address. */
void members_release_unfit(struct daemon *daemon);

/* Stops running all members, and closes their sockets. The kernel keeps them as ports. */
void members_forget_all(struct daemon *daemon);

/* The view's handler for a port that has gone. */
void members_on_removed(struct team_port *port);

/* Writes the member's settings that are common to all runners. */
void members_configure(struct member *member);

/* Enslaves the ports of the start-up configuration, and releases those that `old_startup` (which
 * may be NULL) named and it does not. */
int members_match_config(struct daemon *daemon, const json_t *old_startup, struct problem *problem);

/* Both give -ENODEV if there is no such link, or no such member. A link that is enslaved and then
 * refused is a failure too. */
int members_enslave(struct daemon *daemon, const char *name, struct problem *problem);
int members_release(struct daemon *daemon, const char *name, struct problem *problem);

#endif
