/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps ports, LAGs, VRFs and addresses as the tables want them, in the chip and on the host. */
#ifndef SWITCHAGENT_SONIC_DEVICES_H
#define SWITCHAGENT_SONIC_DEVICES_H

#include "switchagent/interfaces/view.h"
#include "switchagent/sonic/routes.h"

struct devices;

/* `changed` is called from the loop after devices or addresses have changed. Returns 0 or a
 * negative errno. */
int devices_open(struct ev_loop *loop, int netns, void (*changed)(void *context), void *context,
                 struct devices **result);
void devices_close(struct devices *devices); /* Takes NULL. */

/* They are the same, unless the chip is another namespace. */
const struct link_view *devices_chip_view(const struct devices *devices);
const struct link_view *devices_host_view(const struct devices *devices);

/* Adds and changes. Unless the tables are complete, nothing is taken away. */
void devices_apply(struct devices *devices, const struct tables *tables,
                   const struct routes *routes, bool is_complete);

/* Removes what the last devices_apply() did not want. Call it once the routes have moved. */
void devices_prune(struct devices *devices);

/* Whether a VRF that we kept after its entry was deleted has now lost its last user. */
bool devices_can_drop_vrf(const struct devices *devices, const struct tables *tables,
                          const struct routes *routes);

/* Returns 0, or -EINVAL if the chip has something of ours that we cannot use as it is. */
int devices_check(const struct devices *devices, struct problem *problem);

/* Removes all that is ours. */
void devices_clear(struct devices *devices);

/* Whether the chip has any address or device of ours. */
bool devices_are_in_use(const struct devices *devices);

/* Changes when a chip device comes or goes, or a host device gains or loses its carrier. */
uint32_t devices_checksum(const struct devices *devices);

void devices_list_waiting(const struct devices *devices, struct waiting *waiting);
uint64_t devices_chip_writes(const struct devices *devices);
uint64_t devices_host_writes(const struct devices *devices);

#endif
