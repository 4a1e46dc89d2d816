/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/boot/rebuild.h"

#include "kernel/team_options.h"
#include "runners/tx_hash.h"
#include "util/json.h"

#define KERNEL_MODE "loadbalance"

static int set_option(struct teamdrv *driver, int team, struct teamdrv_option option)
{
    return teamdrv_set_options(driver, team, &option, 1);
}

static int set_up(struct teamdrv *driver, const struct roster_lag *lag, int team)
{
    struct tx_hash_program program;
    int error = set_option(driver, team,
                           (struct teamdrv_option){.name = OPTION_MODE,
                                                   .type = TEAMDRV_STRING,
                                                   .data = KERNEL_MODE,
                                                   .size = sizeof KERNEL_MODE});

    if (error)
        return error;
    tx_hash_compile(json_at(lag->running, "runner.tx_hash"), true, &program);
    return set_option(driver, team,
                      (struct teamdrv_option){.name = OPTION_HASH_PROGRAM,
                                              .type = TEAMDRV_BINARY,
                                              .data = program.code,
                                              .size = program.length * sizeof *program.code});
}

static int create(struct netlink *route, const struct roster_lag *lag, struct netdev *dev)
{
    int error = netdev_create_team(route, lag->name, &lag->address);

    return error ? error : netdev_get_by_name(route, lag->name, dev);
}

int rebuild_device(struct netlink *route, struct teamdrv *driver, const struct roster_lag *lag,
                   uint32_t mtu)
{
    struct netdev dev;
    int error = create(route, lag, &dev);

    /* A new namespace hands out the old numbers, and teamd would take it for the old device. */
    if (!error && dev.ifindex == lag->old_ifindex && netdev_delete(route, dev.ifindex) == 0)
        error = create(route, lag, &dev);
    if (error)
        return error;
    if (mtu && mtu != dev.mtu)
        error = netdev_set_mtu(route, dev.ifindex, mtu);
    if (!error)
        error = set_up(driver, lag, dev.ifindex);
    if (error)
        netdev_delete(route, dev.ifindex);
    return error ? error : dev.ifindex;
}

int rebuild_member(struct netlink *route, struct teamdrv *driver, const struct roster_lag *lag,
                   int team, int port)
{
    const struct hwaddr address = hwaddr_from_mac(&lag->address);
    struct teamdrv_option link_up = team_port_options[TEAM_PORT_USER_LINKUP];
    int error = netdev_enslave(route, port, team);

    if (error)
        return error;
    /* teamd tries these again, and knows what to do about a refusal. */
    netdev_set_addr(route, port, &address);
    link_up.port = port;
    link_up.number = true;
    set_option(driver, team, link_up);
    return 0;
}
