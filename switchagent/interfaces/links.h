/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Brings VRFs and the settings of ports in line with the configuration. */
#ifndef SWITCHAGENT_INTERFACES_LINKS_H
#define SWITCHAGENT_INTERFACES_LINKS_H

#include "switchagent/interfaces/config.h"
#include "switchagent/interfaces/view.h"

/* If another program has already made a VRF with the right table, we use it and never remove it. */
void links_make_vrfs(struct link_view *view, const struct interface_config *config);

void links_make_loopback(struct link_view *view, const char *name);

/* The MAC address, the MTU and the admin state. */
void links_apply_settings(struct link_view *view, const struct netdev *dev,
                          const struct port_config *port);

/* Returns whether the port is in the VRF that it should be in. */
bool links_join_vrf(struct link_view *view, const struct interface_config *config,
                    const struct netdev *dev, const struct port_config *port);

void links_prune(struct link_view *view, const struct interface_config *config);

#endif
