/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Brings the addresses of ports in line with the configuration. */
#ifndef SWITCHAGENT_INTERFACES_ADDRESSES_H
#define SWITCHAGENT_INTERFACES_ADDRESSES_H

#include "switchagent/interfaces/config.h"
#include "switchagent/interfaces/view.h"

/* If another program has already added an address, we use it and never remove it. */
void addresses_add_missing(struct link_view *view, const struct netdev *dev,
                           const struct port_config *port);

void addresses_prune(struct link_view *view, const struct interface_config *config);

#endif
