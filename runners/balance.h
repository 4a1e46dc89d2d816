/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Spreads our traffic over the members, for the runners that use the driver's loadbalance mode.
 *
 * The driver's `enabled` turns receiving and sending on together. To receive on a member without
 * sending on it, we steer: every hash is mapped to one of the members that distribute. */
#ifndef RUNNERS_BALANCE_H
#define RUNNERS_BALANCE_H

#include "runners/lag.h"

/* The values of `runner.tx_balancer.name`, ending with NULL. */
extern const char *const balancer_names[];

void balance_add_defaults(json_t *config);

/* Installs the hash program and the balancer that are configured, for that kind of link. */
void balance_configure(struct lag *lag, bool is_ethernet);

/* Frees the balancer, if there is one. */
void balance_close(struct lag *lag);

/* With `steer`, keeps traffic off every member whose `distributes` is false. The members that do
 * distribute must be enabled already. A balancer always steers. */
void balance_update(struct lag *lag, bool steer);

#endif
