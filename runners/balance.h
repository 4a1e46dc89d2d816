/* Spreads our traffic over the members, for the runners that use the driver's loadbalance mode.
 *
 * The driver's `enabled` turns receiving and sending on together. To receive on a member without
 * sending on it, we steer: every hash is mapped to one of the members that distribute. */
#ifndef RUNNERS_BALANCE_H
#define RUNNERS_BALANCE_H

#include "runners/lag.h"

void balance_add_defaults(json_t *config);

/* Installs the hash program of the running configuration. */
void balance_configure(struct lag *lag);

/* With `steer`, keeps traffic off every member whose `distributes` is false. The members that do
 * distribute must be enabled already. */
void balance_update(struct lag *lag, bool steer);

#endif
