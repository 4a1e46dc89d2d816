/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/link_table.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "util/alloc.h"
#include "util/tree.h"

struct link {
    struct netdev dev; /* First, so that a pointer to it is one to the link. */
    LIST_ENTRY(link) entry;
};

struct link_table {
    LIST_HEAD(, link) all;
    struct tree by_index;
    struct tree by_name;
    struct tree by_vrf_table;
};

static int compare_index(const void *a, const void *b)
{
    int first = ((const struct netdev *)a)->ifindex;
    int second = ((const struct netdev *)b)->ifindex;

    return (first > second) - (first < second);
}

static int compare_name(const void *a, const void *b)
{
    return strcmp(((const struct netdev *)a)->name, ((const struct netdev *)b)->name);
}

static int compare_vrf_table(const void *a, const void *b)
{
    uint32_t first = ((const struct netdev *)a)->vrf_table;
    uint32_t second = ((const struct netdev *)b)->vrf_table;

    return (first > second) - (first < second);
}

struct link_table *link_table_new(void)
{
    struct link_table *links = xcalloc(1, sizeof *links);

    links->by_index.compare = compare_index;
    links->by_name.compare = compare_name;
    links->by_vrf_table.compare = compare_vrf_table;
    return links;
}

static void remove_link(struct link_table *links, struct link *link)
{
    if (!link)
        return;
    tree_remove(&links->by_index, link);
    tree_remove(&links->by_name, link);
    if (tree_find(&links->by_vrf_table, link) == link)
        tree_remove(&links->by_vrf_table, link);
    LIST_REMOVE(link, entry);
    free(link);
}

static void clear(struct link_table *links)
{
    for (struct link *link = LIST_FIRST(&links->all), *next; link; link = next) {
        next = LIST_NEXT(link, entry);
        remove_link(links, link);
    }
}

void link_table_free(struct link_table *links)
{
    if (links)
        clear(links);
    free(links);
}

void link_table_update(const struct netdev *dev, bool deleted, void *context)
{
    struct link_table *links = context;

    remove_link(links, tree_find(&links->by_index, dev));
    if (deleted)
        return;
    remove_link(links, tree_find(&links->by_name, dev));

    struct link *link = xmalloc(sizeof *link);
    link->dev = *dev;
    tree_add(&links->by_index, link);
    tree_add(&links->by_name, link);
    if (dev->vrf_table && !tree_find(&links->by_vrf_table, link))
        tree_add(&links->by_vrf_table, link);
    LIST_INSERT_HEAD(&links->all, link, entry);
}

static int dump_links(struct netlink *route, void *links)
{
    return netdev_dump(route, false, link_table_update, links);
}

/* The owner hears of the devices that come and go meanwhile. */
int link_table_load(struct link_table *links, struct netlink *route)
{
    clear(links);
    int error = netlink_repeat_dump(route, dump_links, links);
    return error == -EAGAIN ? 0 : error;
}

const struct netdev *link_table_by_index(const struct link_table *links, int ifindex)
{
    return tree_find(&links->by_index, &(struct netdev){.ifindex = ifindex});
}

const struct netdev *link_table_by_name(const struct link_table *links, const char *name)
{
    struct netdev like = {0};

    if (strlen(name) >= sizeof like.name)
        return NULL;
    copy_text(like.name, sizeof like.name, name);
    return tree_find(&links->by_name, &like);
}

const struct netdev *link_table_by_vrf_table(const struct link_table *links, uint32_t table)
{
    return tree_find(&links->by_vrf_table, &(struct netdev){.vrf_table = table});
}

const struct netdev *link_table_next(const struct link_table *links, const struct netdev *dev)
{
    const struct link *next =
        dev ? LIST_NEXT((const struct link *)dev, entry) : LIST_FIRST(&links->all);

    return next ? &next->dev : NULL;
}
