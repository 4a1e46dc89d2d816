/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A network namespace in the role of a switch chip: its LAGs, and the host interfaces and traps
 * that join its ports to our own namespace. Only differences are written. */
#ifndef SWITCHAGENT_CHIP_CHIP_H
#define SWITCHAGENT_CHIP_CHIP_H

#include "switchagent/chip/config.h"
#include "switchagent/interfaces/view.h"

struct chip;

/* Turns forwarding on there. `changed` is called from the loop after devices or addresses have
 * changed in either namespace. Returns 0 or a negative errno. */
int chip_open(struct ev_loop *loop, int netns, struct owner_mark mark,
              void (*changed)(void *context), void *context, struct chip **result);
void chip_close(struct chip *chip); /* Takes NULL. */

/* Adds and changes. With `may_remove`, ports also leave LAGs, and lose their host interfaces. */
void chip_apply(struct chip *chip, const struct chip_config *config, bool may_remove);

/* Removes LAGs. Call it once the routes have moved. */
void chip_prune(struct chip *chip, const struct chip_config *config);

/* Returns 0, or -EINVAL if it has a device of ours that we cannot use as it is. */
int chip_check(const struct chip *chip, struct problem *problem);

/* Deletes all devices of ours, whichever version made them. */
void chip_clear(struct chip *chip);

/* These views count the writes and list the problems: of LAGs, and of host interfaces and traps. */
const struct link_view *chip_lag_view(const struct chip *chip);
const struct link_view *chip_host_view(const struct chip *chip);

#endif
