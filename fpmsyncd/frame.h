/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* FPM's frames. Each has a version, a type, its length in two big-endian bytes, and then one or
 * more netlink messages. */
#ifndef FPMSYNCD_FRAME_H
#define FPMSYNCD_FRAME_H

#include <sys/types.h>

#include "kernel/neighbour.h"
#include "kernel/route.h"
#include "util/buffer.h"

/* The kinds of message that we count and do not publish. */
enum omission {
    OMITTED_SRV6,
    OMITTED_PIC,
    OMITTED_MULTIHOMING,
    OMITTED_MESSAGE, /* Any other that is unknown. */
    OMITTED_TABLE,
    OMITTED_SOURCE_ROUTE,
    OMITTED_OVER_LIMIT,
};

enum {
    OMISSION_COUNT = OMITTED_OVER_LIMIT + 1
};

struct frame_handlers {
    void (*route)(void *arg, struct route *route, bool deleted);
    void (*nexthop)(void *arg, const struct nexthop_object *object, bool deleted);
    void (*router_mac)(void *arg, const struct neighbour *entry, bool deleted);
    void (*omitted)(void *arg, enum omission what);
    void *arg;
};

/* Decodes the frame at the start of `data`, which must be aligned to four bytes. Returns its size,
 * or 0 if it is not all there. If any of it is malformed, calls no handler, returns -1, and sets
 * `*fault`. */
ssize_t frame_decode(uint8_t *data, size_t size, const struct frame_handlers *handlers,
                     struct route_space *space, const char **fault);

/* Adds the reply that tells zebra that a route is in the hardware. */
void frame_add_offload_reply(struct buffer *output, const struct route *route);

#endif
