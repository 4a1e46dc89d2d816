/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A copy of all the kernel's devices, by index and by name. Its owner feeds it the events. */
#ifndef KERNEL_LINK_TABLE_H
#define KERNEL_LINK_TABLE_H

#include "kernel/netdev.h"

struct link_table;

struct link_table *link_table_new(void);
void link_table_free(struct link_table *links);

/* Replaces its contents with what the kernel has. Returns 0 or a negative errno. */
int link_table_load(struct link_table *links, struct netlink *route);

/* A netdev_handler, whose context is the table. */
void link_table_update(const struct netdev *dev, bool deleted, void *context);

/* These return NULL if there is none. A device is borrowed until the table next changes. */
const struct netdev *link_table_by_index(const struct link_table *links, int ifindex);
const struct netdev *link_table_by_name(const struct link_table *links, const char *name);
const struct netdev *link_table_by_vrf_table(const struct link_table *links, uint32_t table);

/* The first device after NULL, and then each other, in no order. */
const struct netdev *link_table_next(const struct link_table *links, const struct netdev *dev);

#define FOR_EACH_LINK(each, links)                                                                 \
    for (const struct netdev *each = link_table_next(links, NULL); each;                           \
         each = link_table_next(links, each))

#endif
