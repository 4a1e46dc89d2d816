/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps the view in step with the kernel. The setters are in team_write.c. */
#include "kernel/team.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/team_options.h"
#include "util/alloc.h"

/* Room for the echo of a whole hash mapping. It costs memory only while events are queued. */
enum {
    MONITOR_BUFFER = 1024 * 1024
};

struct team_port *team_find_port(const struct team *team, int ifindex)
{
    FOR_EACH_TEAM_PORT(port, team)
        if (port->dev.ifindex == ifindex)
            return port;
    return NULL;
}

static void remove_port(struct team *team, struct team_port *port)
{
    if (port->owner)
        team->on_removed(port);
    if (team->option[TEAM_ACTIVE_PORT] == port->dev.ifindex)
        team->option[TEAM_ACTIVE_PORT] = 0;
    team_forget_hashes_of(team, port->dev.ifindex);
    TAILQ_REMOVE(&team->ports, port, entry);
    free(port);
}

/* Returns NULL if the link is gone already. */
static struct team_port *add_port(struct team *team, int ifindex)
{
    struct netdev dev = {0};
    int error = netdev_get(team->route, ifindex, &dev);

    if (error) {
        team->out_of_step |= error != -ENODEV;
        return NULL;
    }
    struct team_port *port = xcalloc(1, sizeof *port);
    port->dev = dev;
    port->option[TEAM_PORT_ENABLED] = true; /* As the driver starts it. */
    TAILQ_INSERT_TAIL(&team->ports, port, entry);
    return port;
}

static void on_port(int team_ifindex UNUSED, const struct teamdrv_port *link, void *context)
{
    struct team *team = context;
    struct team_port *port = team_find_port(team, link->ifindex);

    if (link->removed) {
        if (port)
            remove_port(team, port);
        return;
    }
    if (!port)
        port = add_port(team, link->ifindex);
    if (!port)
        return;
    port->link_losses += port->link.link_up && !link->link_up;
    port->link = *link;
    port->listed = true;
}

static void on_option(int team_ifindex UNUSED, const struct teamdrv_option *option, void *context)
{
    team_record_option(context, option);
}

static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct team *team = context;
    struct team_port *port = team_find_port(team, dev->ifindex);

    if (dev->ifindex == team->dev.ifindex) {
        team->dev = *dev;
        team->deleted |= deleted;
    } else if (port) {
        port->dev = *dev;
    }
}

static int read_everything(struct team *team)
{
    const struct teamdrv_listener listener = {
        .port = on_port, .option = on_option, .context = team};
    int error = netdev_get(team->route, team->dev.ifindex, &team->dev);

    FOR_EACH_TEAM_PORT(port, team) {
        port->listed = false;
        netdev_get(team->route, port->dev.ifindex, &port->dev); /* If gone, it is not listed. */
    }
    if (!error)
        error = teamdrv_get_ports(team->driver, team->dev.ifindex, &listener);
    if (!error)
        error = teamdrv_get_options(team->driver, team->dev.ifindex, &listener);
    if (error)
        return error;

    struct team_port *next = TAILQ_FIRST(&team->ports);
    while (next) {
        struct team_port *port = next;

        next = TAILQ_NEXT(port, entry);
        if (!port->listed)
            remove_port(team, port);
    }
    return 0;
}

int team_view_open(struct netlink *route, int ifindex, team_port_handler *on_removed,
                   struct team **team)
{
    struct team *view = xcalloc(1, sizeof *view);

    view->dev.ifindex = ifindex;
    view->route = route;
    view->on_removed = on_removed;
    TAILQ_INIT(&view->ports);

    /* Listen before reading, so that no change falls in between. */
    int error = teamdrv_open(&view->driver);
    if (!error)
        error = teamdrv_monitor_open(view->driver, ifindex, MONITOR_BUFFER, &view->team_monitor);
    if (!error)
        error = netdev_monitor_open(ifindex, MONITOR_BUFFER, &view->link_monitor);
    if (!error)
        error = read_everything(view);
    if (error) {
        team_view_close(view);
        return error;
    }
    *team = view;
    return 0;
}

void team_view_freeze(struct team *team)
{
    netlink_close(team->link_monitor);
    netlink_close(team->team_monitor);
    team->link_monitor = team->team_monitor = NULL;
}

void team_view_close(struct team *team)
{
    if (!team)
        return;
    struct team_port *next = TAILQ_FIRST(&team->ports);
    while (next) {
        struct team_port *port = next;

        next = TAILQ_NEXT(port, entry);
        remove_port(team, port);
    }
    team_view_freeze(team);
    teamdrv_close(team->driver);
    free(team->hash_bytes);
    free(team->hash_program);
    free(team);
}

void team_view_fds(const struct team *team, int fds[2])
{
    fds[0] = netlink_fd(team->team_monitor);
    fds[1] = netlink_fd(team->link_monitor);
}

void team_view_follow(struct team *team)
{
    const struct teamdrv_listener listener = {
        .port = on_port, .option = on_option, .context = team};
    int team_error = teamdrv_monitor_drain(team->team_monitor, &listener);
    int link_error = netdev_monitor_drain(team->link_monitor, on_link, team);

    if (!team_error && !link_error && !team->out_of_step)
        return;
    log_limited(&team->error_log, clock_now(), "%s: kernel events were lost; resynchronising",
                team->dev.name);
    team->out_of_step = false;
    int error = read_everything(team);
    if (error == -ENODEV)
        team->deleted = true;
    else if (error)
        team->out_of_step = true;
    team->failed |= team->out_of_step;
}
