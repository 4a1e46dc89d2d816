/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/device.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "teamd/members.h"

enum {
    UNSET = -1
};

static int open_route(struct netlink **route, struct problem *problem)
{
    int error = netlink_open(NETLINK_ROUTE, route);

    return error ? problem_set(problem, error, "cannot open rtnetlink: %s", strerror(-error)) : 0;
}

int device_pick_name(char name[IFNAME_SIZE], struct problem *problem)
{
    struct netlink *route = NULL;
    struct netdev dev;
    int error = open_route(&route, problem);

    for (int number = 0; !error; number++) {
        (void)snprintf(name, IFNAME_SIZE, "team%d", number);
        if (netdev_get_by_name(route, name, &dev))
            break;
    }
    netlink_close(route);
    return error;
}

/* udev replaces an address that the kernel made up, at a moment of its own, and may so undo one
 * that we have set since. It leaves alone a device that was created with its address. */
static struct mac first_address(const json_t *config)
{
    struct mac address;

    return mac_parse(json_string_at(config, "hwaddr", ""), &address) ? address : mac_random();
}

static int create(struct daemon *daemon, struct netdev *dev, struct problem *problem)
{
    const struct mac address = first_address(daemon->startup);
    int error = netdev_create_team(daemon->route, daemon->lag.name, &address);

    if (!error)
        error = netdev_get_by_name(daemon->route, daemon->lag.name, dev);
    if (error == -EOPNOTSUPP)
        return problem_set(problem, error, "this kernel has no team driver");
    return error ? problem_set(problem, error, "cannot create the device: %s", strerror(-error))
                 : 0;
}

static int find_or_create(struct daemon *daemon, struct netdev *dev, bool *created,
                          struct problem *problem)
{
    const struct options *options = daemon->options;
    bool adopt = options->take_over || (options->warm && !options->recreate);
    int error = netdev_get_by_name(daemon->route, daemon->lag.name, dev);

    if (!error && adopt)
        return dev->is_team ? 0
                            : problem_set(problem, -EINVAL, "%s is not a team device", dev->name);
    if (!error && !options->recreate)
        return problem_set(problem, -EEXIST,
                           "%s exists; give -o or -w to adopt it, or -r to replace it", dev->name);
    if (!error)
        error = netdev_delete(daemon->route, dev->ifindex);
    if (error && error != -ENODEV)
        return problem_set(problem, error, "cannot replace the device: %s", strerror(-error));
    error = create(daemon, dev, problem);
    *created = !error;
    return error;
}

int device_open(struct daemon *daemon, bool *created, struct problem *problem)
{
    struct netdev dev;
    int error = open_route(&daemon->route, problem);

    if (!error)
        error = find_or_create(daemon, &dev, created, problem);
    if (error)
        return error;
    error = team_view_open(daemon->route, dev.ifindex, members_on_removed, &daemon->lag.team);
    if (error)
        return problem_set(problem, error, "cannot read the device: %s", strerror(-error));

    const struct team *team = daemon->lag.team;
    if (!TAILQ_EMPTY(&team->ports) && strcmp(team->mode, daemon->runner->kernel_mode) != 0)
        return problem_set(problem, -EBUSY,
                           "%s has members in mode %s, but runner %s needs mode %s; "
                           "start with -r alone to replace it",
                           dev.name, team->mode, daemon->runner->name, daemon->runner->kernel_mode);
    return 0;
}

int device_set_up(struct daemon *daemon, const struct hwaddr *address, const json_t *applied,
                  struct problem *problem)
{
    static const char *const paths[] = {
        [TEAM_NOTIFY_PEERS_COUNT] = "notify_peers.count",
        [TEAM_NOTIFY_PEERS_INTERVAL] = "notify_peers.interval",
        [TEAM_MCAST_REJOIN_COUNT] = "mcast_rejoin.count",
        [TEAM_MCAST_REJOIN_INTERVAL] = "mcast_rejoin.interval",
    };
    struct team *team = daemon->lag.team;
    bool fits = address && address->size == team->dev.addr.size;
    int error = fits ? team_write_addr(team, &team->dev, address) : 0;

    if (!error)
        error = team_write_mode(team, daemon->runner->kernel_mode);
    for (enum team_option i = 0; i < ARRAY_SIZE(paths) && !error; i++) {
        int64_t value = json_int_at(daemon->lag.config, paths[i], UNSET);

        if (value != json_int_at(applied, paths[i], UNSET))
            error = team_write_option(team, i, value == UNSET ? 0 : value);
    }
    return error ? problem_set(problem, error, "cannot set the device up: %s", strerror(-error))
                 : 0;
}

void device_delete(struct daemon *daemon)
{
    struct netdev dev;
    int error = 0;

    if (daemon->lag.team)
        dev = daemon->lag.team->dev;
    else
        error = netdev_get_by_name(daemon->route, daemon->lag.name, &dev);
    if (!error)
        error = netdev_delete(daemon->route, dev.ifindex);
    if (error && error != -ENODEV)
        log_error("%s: cannot delete the device: %s", daemon->lag.name, strerror(-error));
}
