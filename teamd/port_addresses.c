/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/port_addresses.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "util/alloc.h"
#include "util/tree.h"

enum {
    MONITOR_BUFFER = 1024 * 1024
};

struct link_address {
    LIST_ENTRY(link_address) entry;
    int ifindex;
    struct hwaddr address;
};

struct port_addresses {
    struct netlink *monitor;
    ev_io events;
    LIST_HEAD(, link_address) all;
    struct tree by_ifindex;
};

static int compare_ifindex(const void *a, const void *b)
{
    return ((const struct link_address *)a)->ifindex - ((const struct link_address *)b)->ifindex;
}

static struct link_address *find(const struct port_addresses *known, int ifindex)
{
    return tree_find(&known->by_ifindex, &(struct link_address){.ifindex = ifindex});
}

static void forget(struct port_addresses *known, struct link_address *link)
{
    tree_remove(&known->by_ifindex, link);
    LIST_REMOVE(link, entry);
    free(link);
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    const struct daemon *daemon = context;
    struct port_addresses *known = daemon->port_addresses;
    struct link_address *link = find(known, dev->ifindex);

    if (deleted && link)
        forget(known, link);
    /* The driver overwrites the address before it names the master. */
    if (deleted || hwaddr_equal(&dev->addr, &daemon->lag.team->dev.addr))
        return;
    if (!link) {
        link = xmalloc(sizeof *link);
        link->ifindex = dev->ifindex;
        tree_add(&known->by_ifindex, link);
        LIST_INSERT_HEAD(&known->all, link, entry);
    }
    link->address = dev->addr;
}

static void catch_up(struct daemon *daemon)
{
    if (netdev_monitor_drain(daemon->port_addresses->monitor, on_link, daemon))
        netdev_dump(daemon->route, false, on_link, daemon);
}

static void on_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    catch_up(watcher->data);
}

static void start(struct daemon *daemon)
{
    struct netlink *monitor = NULL;
    int error = netdev_monitor_open(0, MONITOR_BUFFER, &monitor);

    if (error) {
        log_debug("%s: cannot follow other links: %s", daemon->lag.name, strerror(-error));
        return;
    }
    struct port_addresses *known = xmalloc(sizeof *known);
    *known = (struct port_addresses){.monitor = monitor, .by_ifindex.compare = compare_ifindex};
    daemon->port_addresses = known;
    ev_io_init(&known->events, on_events, netlink_fd(monitor), EV_READ);
    known->events.data = daemon;
    ev_io_start(daemon->lag.loop, &known->events);
    netdev_dump(daemon->route, false, on_link, daemon);
}

static void stop(struct daemon *daemon)
{
    struct port_addresses *known = daemon->port_addresses;

    ev_io_stop(daemon->lag.loop, &known->events);
    netlink_close(known->monitor);
    for (struct link_address *link = LIST_FIRST(&known->all), *next; link; link = next) {
        next = LIST_NEXT(link, entry);
        forget(known, link);
    }
    free(known);
    daemon->port_addresses = NULL;
}

void port_addresses_follow(struct daemon *daemon, bool follow)
{
    if (follow && !daemon->port_addresses)
        start(daemon);
    else if (!follow && daemon->port_addresses)
        stop(daemon);
}

struct hwaddr port_addresses_original(struct daemon *daemon, const struct netdev *dev)
{
    if (!daemon->port_addresses || !hwaddr_equal(&dev->addr, &daemon->lag.team->dev.addr))
        return dev->addr;
    catch_up(daemon);

    const struct link_address *link = find(daemon->port_addresses, dev->ifindex);
    return link ? link->address : dev->addr;
}
