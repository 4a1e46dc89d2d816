/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A live copy of the chip's neighbour entries. */
#ifndef SWITCHAGENT_SONIC_CHIP_NEIGHBOURS_H
#define SWITCHAGENT_SONIC_CHIP_NEIGHBOURS_H

#include <ev.h>

#include "kernel/neighbour.h"
#include "util/strmap.h"

struct chip_neighbours {
    /* Set these. `changed` gets NULL if any entry may have changed. */
    struct ev_loop *loop;
    void (*changed)(void *context, const struct neighbour *neighbour);
    void *context;

    /* For reading only. */
    struct netlink *route;
    struct strmap entries; /* Each is a struct neighbour. */

    /* Private. */
    struct netlink *monitor;
    ev_io readable;
};

/* Returns 0 or a negative errno; it must be closed either way. */
int chip_neighbours_open(struct chip_neighbours *copy, int netns);
void chip_neighbours_close(struct chip_neighbours *copy);

/* Applies the queued events. */
void chip_neighbours_refresh(struct chip_neighbours *copy);

const struct neighbour *chip_neighbours_find(const struct chip_neighbours *copy, int ifindex,
                                             const struct ipaddr *address);

#endif
