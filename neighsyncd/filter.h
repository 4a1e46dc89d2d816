/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a message from the kernel means for NEIGH_TABLE: the table in neighsyncd(8). */
#ifndef NEIGHSYNCD_FILTER_H
#define NEIGHSYNCD_FILTER_H

#include "kernel/neighbour.h"
#include "sonicdb/client.h"

enum filter_result {
    FILTER_SET,
    FILTER_SET_UNRESOLVED, /* With a MAC of all zeros. */
    FILTER_DELETE,
    FILTER_KEEP,        /* The entry stays as it is. */
    FILTER_BAD_ADDRESS, /* The same, as the link address is not a MAC. */
};

/* Whether such a neighbour may be in the table at all. */
bool filter_admits(const struct sonicdb_client *db, const char *interface,
                   const struct ipaddr *address);

enum filter_result filter_judge(const struct sonicdb_client *db, const char *interface,
                                const struct neighbour *neighbour, bool deleted);

#endif
