#include "teamd/bystanders.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

enum {
    MONITOR_BUFFER = 1024 * 1024
};

struct bystanders {
    struct netlink *monitor;
    ev_io events;
    json_t *addresses; /* By ifindex. */
};

struct key {
    char text[12];
};

static struct key key_of(const struct netdev *dev)
{
    struct key key;

    (void)snprintf(key.text, sizeof key.text, "%d", dev->ifindex);
    return key;
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    const struct daemon *daemon = context;
    json_t *addresses = daemon->bystanders->addresses;

    /* The driver overwrites the address before it names the master. */
    if (deleted)
        json_object_del(addresses, key_of(dev).text);
    else if (!hwaddr_equal(&dev->addr, &daemon->lag.team->dev.addr))
        json_object_set_new(addresses, key_of(dev).text,
                            json_string(hwaddr_format(&dev->addr).text));
}

static void catch_up(struct daemon *daemon)
{
    if (netdev_monitor_drain(daemon->bystanders->monitor, on_link, daemon))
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
    struct bystanders *bystanders = xmalloc(sizeof *bystanders);
    *bystanders = (struct bystanders){.monitor = monitor, .addresses = json_object()};
    daemon->bystanders = bystanders;
    ev_io_init(&bystanders->events, on_events, netlink_fd(monitor), EV_READ);
    bystanders->events.data = daemon;
    ev_io_start(daemon->lag.loop, &bystanders->events);
    netdev_dump(daemon->route, false, on_link, daemon);
}

void bystanders_follow(struct daemon *daemon, bool follow)
{
    struct bystanders *bystanders = daemon->bystanders;

    if (follow && !bystanders) {
        start(daemon);
    } else if (!follow && bystanders) {
        ev_io_stop(daemon->lag.loop, &bystanders->events);
        netlink_close(bystanders->monitor);
        json_decref(bystanders->addresses);
        free(bystanders);
        daemon->bystanders = NULL;
    }
}

struct hwaddr bystanders_address_of(struct daemon *daemon, const struct netdev *dev)
{
    struct hwaddr address = dev->addr;

    if (daemon->bystanders && hwaddr_equal(&address, &daemon->lag.team->dev.addr)) {
        catch_up(daemon);
        hwaddr_parse(json_string_at(daemon->bystanders->addresses, key_of(dev).text, ""), &address);
    }
    return address;
}
