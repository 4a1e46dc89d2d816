/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the ports, addresses and VRFs of one network namespace as configured. It writes only what
 * differs, and removes only what carries its mark. */
#ifndef SWITCHAGENT_INTERFACES_INTERFACES_H
#define SWITCHAGENT_INTERFACES_INTERFACES_H

#include "switchagent/interfaces/config.h"
#include "switchagent/interfaces/view.h"

struct interfaces;

/* For the configuration file. Opens its sockets in the current network namespace, and keeps to that
 * one. Returns 0 or a negative errno. */
int interfaces_open(struct ev_loop *loop, struct interfaces **interfaces);

/* For another source, which needs its own mark. `changed` is optional, and is called from the loop
 * after devices or addresses have changed. */
int interfaces_open_as(struct ev_loop *loop, struct owner_mark mark, void (*changed)(void *context),
                       void *context, struct interfaces **interfaces);

/* Leaves the kernel as it is. Takes NULL. */
void interfaces_close(struct interfaces *interfaces);

/* Takes `config`, and adds and changes what differs before it returns. What fails is logged.
 *
 * From then on, a port that appears is configured, and addresses and VRFs that someone removes are
 * put back. An admin state or MTU that someone changes stays until the next call. */
void interfaces_configure(struct interfaces *interfaces, struct interface_config *config);

/* Removes what is ours and is not configured; before any configuration, all that is ours. Call it
 * once the routes have moved. */
void interfaces_prune(struct interfaces *interfaces);

/* The view counts the writes, and says which devices are not as configured, and why. */
const struct link_view *interfaces_view(const struct interfaces *interfaces);

#endif
