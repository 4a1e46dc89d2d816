/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which VRF a route's table number means. Stock FRR sends the kernel's table, with 254 for the
 * default VRF. SONiC's FRR sends the VRF's ifindex, with 0 for the default one. */
#ifndef FPMSYNCD_VRFS_H
#define FPMSYNCD_VRFS_H

#include "kernel/link_table.h"

enum dialect {
    DIALECT_UNKNOWN,
    DIALECT_STOCK,
    DIALECT_SONIC,
};

enum vrf_match {
    VRF_FOUND,
    VRF_NONE, /* No VRF that SONiC programs: the management VRF, say, or a policy table. */
    VRF_AMBIGUOUS,
};

struct vrfs {
    const struct link_table *links;
    enum dialect dialect; /* Of this connection, once a table number has shown it. */
};

/* Whether SONiC takes a device of this name for a VRF or a VNET. */
bool vrf_is_published(const char *name);
bool vrf_is_vnet(const char *name);

/* Gives the name, which is empty for the default VRF, and borrowed from the links. */
enum vrf_match vrfs_find(struct vrfs *vrfs, uint32_t table, const char **name);

#endif
