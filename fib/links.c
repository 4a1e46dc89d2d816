/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/links.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

static int compare_addresses(const void *a, const void *b)
{
    const struct ifaddr_entry *first = a;
    const struct ifaddr_entry *second = b;

    if (first->ifindex != second->ifindex)
        return first->ifindex < second->ifindex ? -1 : 1;
    return memcmp(&first->prefix, &second->prefix, sizeof first->prefix);
}

void links_init(struct links *links)
{
    *links = (struct links){link_table_new(), {.compare = compare_addresses}};
}

void links_clear(struct links *links)
{
    link_table_free(links->devices);
    tree_clear(&links->addresses, free);
}

bool links_note_address(struct links *links, const struct ifaddr_entry *address, bool deleted)
{
    struct ifaddr_entry *known = tree_find(&links->addresses, address);

    if (deleted == !known)
        return false;
    if (deleted) {
        tree_remove(&links->addresses, known);
        free(known);
    } else {
        tree_add(&links->addresses, xmemdup(address, sizeof *address));
    }
    return true;
}

uint32_t links_table_of_vrf(const struct links *links, const char *name)
{
    if (!*name)
        return ROUTE_TABLE_MAIN;
    if (*name == '/')
        return (uint32_t)strtoul(name + 1, NULL, 10);

    /* Two VRFs may name one table. Only one of them gets routes, which would otherwise collide. */
    const struct netdev *dev = link_table_by_name(links->devices, name);
    if (!dev || dev->vrf_table == ROUTE_TABLE_MAIN)
        return 0;
    return link_table_by_vrf_table(links->devices, dev->vrf_table) == dev ? dev->vrf_table : 0;
}

struct search {
    const struct links *links;
    const char *vrf;
    const struct ipaddr *gateway;
    const struct netdev *best;
    int best_score;
};

static void consider_address(void *arg, void *item)
{
    struct search *search = arg;
    const struct ifaddr_entry *address = item;

    if (!ipprefix_contains(&address->prefix, search->gateway))
        return;
    const struct netdev *dev = link_table_by_index(search->links->devices, address->ifindex);
    if (!dev)
        return;
    const struct netdev *master = link_table_by_index(search->links->devices, dev->master);
    const struct netdev *vrf = dev->vrf_table ? dev : master;
    int score = 2 * address->prefix.length + dev->lower_up;

    if (strcmp(vrf && vrf->vrf_table ? vrf->name : "", search->vrf) == 0 &&
        (!search->best || score > search->best_score)) {
        search->best = dev;
        search->best_score = score;
    }
}

const struct netdev *links_find(const struct links *links, const char *vrf, const struct path *path)
{
    struct search search = {.links = links, .vrf = vrf, .gateway = &path->gateway};

    if (*path->link)
        return link_table_by_name(links->devices, path->link);
    tree_visit(&links->addresses, consider_address, &search);
    return search.best;
}
