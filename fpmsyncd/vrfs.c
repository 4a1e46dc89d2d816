/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/vrfs.h"

#include "kernel/route.h"

bool vrf_is_vnet(const char *name)
{
    return text_starts_with(name, "Vnet");
}

bool vrf_is_published(const char *name)
{
    return text_starts_with(name, "Vrf") || vrf_is_vnet(name);
}

/* These two return the name of the VRF that one dialect means, or NULL. */

static const char *as_ifindex(const struct vrfs *vrfs, uint32_t table)
{
    const struct netdev *dev = table ? link_table_by_index(vrfs->links, (int)table) : NULL;

    if (!table)
        return "";
    return dev && (dev->vrf_table || vrf_is_published(dev->name)) ? dev->name : NULL;
}

static const char *as_kernel_table(const struct vrfs *vrfs, uint32_t table)
{
    if (table == ROUTE_TABLE_MAIN)
        return "";
    const struct netdev *dev = link_table_by_vrf_table(vrfs->links, table);
    return dev ? dev->name : NULL;
}

enum vrf_match vrfs_find(struct vrfs *vrfs, uint32_t table, const char **name)
{
    const char *sonics = vrfs->dialect != DIALECT_STOCK ? as_ifindex(vrfs, table) : NULL;
    const char *stocks = vrfs->dialect != DIALECT_SONIC ? as_kernel_table(vrfs, table) : NULL;

    if (sonics && stocks && sonics != stocks)
        return VRF_AMBIGUOUS;
    /* Stock FRR also sends tables that are no VRF's, so a match by ifindex alone proves nothing. */
    if (!table && sonics)
        vrfs->dialect = DIALECT_SONIC;
    else if (stocks && !sonics)
        vrfs->dialect = DIALECT_STOCK;
    *name = sonics ? sonics : stocks;
    return *name && (!**name || vrf_is_published(*name)) ? VRF_FOUND : VRF_NONE;
}
