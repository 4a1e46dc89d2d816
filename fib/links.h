/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The links and addresses by which paths are resolved. Private to fib/. */
#ifndef FIB_LINKS_H
#define FIB_LINKS_H

#include "fib/path.h"
#include "kernel/ifaddr.h"
#include "kernel/link_table.h"
#include "util/tree.h"

struct links {
    struct link_table *devices;
    struct tree addresses;
};

void links_init(struct links *links);
void links_clear(struct links *links);

/* Returns whether that changed the addresses. */
bool links_note_address(struct links *links, const struct ifaddr_entry *address, bool deleted);

/* Returns 0 if there is no such VRF. */
uint32_t links_table_of_vrf(const struct links *links, const char *name);

/* The link that the path names, or else the one in `vrf` on whose subnet its gateway is. */
const struct netdev *links_find(const struct links *links, const char *vrf,
                                const struct path *path);

#endif
