/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filters on a device's ingress that send the frames which a classic BPF program picks out of
 * another device. Functions return 0 or a negative errno. */
#ifndef KERNEL_TC_H
#define KERNEL_TC_H

#include <stdbool.h>
#include <stdint.h>

#include "kernel/netlink.h"

enum {
    TC_MAX_PROGRAM = 400 /* Instructions. With more, the kernel could not list the filter. */
};

struct tc_filter {
    uint16_t priority; /* The first filter that matches decides; the lowest number is first. */
    uint32_t handle;   /* From 1. Tells filters of one priority apart. */
    bool copies;       /* The frame also goes on its way. */
    int target; /* 0 if that device has gone. The filter then only drops, unless it copies. */
    size_t length;
    struct sock_filter code[TC_MAX_PROGRAM]; /* It sees the Ethernet header. Non-zero is a match. */
};

typedef void tc_filter_handler(const struct tc_filter *filter, void *context);

/* Gives -EEXIST if the device can have such filters already. */
int tc_add_ingress(struct netlink *route, int ifindex);

/* Lists the classic BPF filters. The handler must not use `route`. */
int tc_filter_dump(struct netlink *route, int ifindex, tc_filter_handler *handler, void *context);

/* Adds it, or in one step replaces the one with its priority and handle. */
int tc_filter_write(struct netlink *route, int ifindex, const struct tc_filter *filter);
int tc_filter_delete(struct netlink *route, int ifindex, const struct tc_filter *filter);

#endif
