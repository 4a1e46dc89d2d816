/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/chip_neighbours.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/events.h"
#include "kernel/netns.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    MONITOR_BUFFER_SIZE = 8 << 20
};

struct entry_key {
    char text[sizeof(struct ip_text) + 16];
};

static struct entry_key key_of(int ifindex, const struct ipaddr *address)
{
    struct entry_key key;

    (void)snprintf(key.text, sizeof key.text, "%d %s", ifindex, ipaddr_format(address).text);
    return key;
}

static void store(const struct neighbour *neighbour, bool deleted, void *context)
{
    struct chip_neighbours *copy = context;
    const struct entry_key key = key_of(neighbour->ifindex, &neighbour->address);

    if (neighbour->is_of_bridge)
        return;
    free(strmap_remove(&copy->entries, key.text));
    if (!deleted)
        *strmap_slot(&copy->entries, key.text) = xmemdup(neighbour, sizeof *neighbour);
}

static void on_event(const struct neighbour *neighbour, bool deleted, void *context)
{
    struct chip_neighbours *copy = context;

    store(neighbour, deleted, copy);
    copy->changed(copy->context, neighbour);
}

static struct kernel_observer observer_of(struct chip_neighbours *copy)
{
    return (struct kernel_observer){.neighbour = on_event, .context = copy};
}

void chip_neighbours_refresh(struct chip_neighbours *copy)
{
    const struct kernel_observer observer = observer_of(copy);

    if (kernel_events_drain(copy->monitor, &observer) == 0)
        return;
    strmap_clear(&copy->entries, free);

    int error = neighbour_dump(copy->route, store, copy);
    if (error)
        log_error("cannot read the chip's neighbours: %s", strerror(-error));
    copy->changed(copy->context, NULL);
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    chip_neighbours_refresh(watcher->data);
}

static int open_sockets(void *context)
{
    struct chip_neighbours *copy = context;
    const struct kernel_observer observer = observer_of(copy);
    int error = netlink_open(NETLINK_ROUTE, &copy->route);

    return error ? error : kernel_events_open(&observer, MONITOR_BUFFER_SIZE, &copy->monitor);
}

int chip_neighbours_open(struct chip_neighbours *copy, int netns)
{
    int error = netns_call(netns, open_sockets, copy);

    if (error)
        return error;
    ev_io_init(&copy->readable, on_readable, netlink_fd(copy->monitor), EV_READ);
    copy->readable.data = copy;
    ev_io_start(copy->loop, &copy->readable);
    return neighbour_dump(copy->route, store, copy);
}

void chip_neighbours_close(struct chip_neighbours *copy)
{
    ev_io_stop(copy->loop, &copy->readable);
    netlink_close(copy->monitor);
    netlink_close(copy->route);
    strmap_clear(&copy->entries, free);
}

const struct neighbour *chip_neighbours_find(const struct chip_neighbours *copy, int ifindex,
                                             const struct ipaddr *address)
{
    return strmap_get(&copy->entries, key_of(ifindex, address).text);
}
