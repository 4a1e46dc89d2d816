/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The setters of `struct team`. Each compares with the view, and writes only a difference. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/team_options.h"
#include "util/alloc.h"

static int report(struct team *team, const char *device, const char *what, int error)
{
    if (error && error != -ENODEV && error != -ENOENT) {
        log_limited(&team->error_log, clock_now(), "%s: cannot set %s: %s", device, what,
                    strerror(-error));
        team->failed = true;
    } else if (!error) {
        log_debug("%s: wrote %s to the kernel", device, what);
    }
    return error;
}

static int write_option(struct team *team, const char *device, const struct teamdrv_option *option)
{
    int error = teamdrv_set_options(team->driver, team->dev.ifindex, option, 1);

    if (!error)
        team_record_option(team, option);
    return report(team, device, option->name, error);
}

static int write_text(struct team *team, const char *name, const char *current, const char *text)
{
    const struct teamdrv_option option = {
        .name = name,
        .type = TEAMDRV_STRING,
        .data = text,
        .size = strlen(text) + 1,
    };

    return strcmp(current, text) == 0 ? 0 : write_option(team, team->dev.name, &option);
}

int team_write_mode(struct team *team, const char *mode)
{
    int error = write_text(team, OPTION_MODE, team->mode, mode);

    if (!error)
        team_view_follow(team); /* A new mode brings its own options. */
    return error;
}

int team_write_tx_method(struct team *team, const char *method)
{
    return write_text(team, OPTION_TX_METHOD, team->tx_method, method);
}

int team_write_option(struct team *team, enum team_option option, int64_t value)
{
    struct teamdrv_option wanted = team_options[option];

    wanted.number = value;
    return team->option[option] == value ? 0 : write_option(team, team->dev.name, &wanted);
}

int team_write_port_option(struct team *team, struct team_port *port, enum team_port_option option,
                           int64_t value)
{
    struct teamdrv_option wanted = team_port_options[option];

    wanted.port = port->dev.ifindex;
    wanted.number = value;
    return port->option[option] == value ? 0 : write_option(team, port->dev.name, &wanted);
}

int team_write_hash_program(struct team *team, const void *program, size_t size)
{
    const struct teamdrv_option option = {
        .name = OPTION_HASH_PROGRAM,
        .type = TEAMDRV_BINARY,
        .data = program,
        .size = size,
    };

    if (size == team->hash_program_size && memcmp(program, team->hash_program, size) == 0)
        return 0;
    return write_option(team, team->dev.name, &option);
}

int team_write_hash_ports(struct team *team, const int ifindexes[TEAM_HASHES])
{
    struct teamdrv_option *changes = xcalloc(TEAM_HASHES, sizeof *changes);
    size_t count = 0;
    int error = 0;

    for (uint32_t hash = 0; hash < TEAM_HASHES; hash++)
        if (team->hash_port[hash] != ifindexes[hash])
            changes[count++] = (struct teamdrv_option){
                .name = OPTION_HASH_PORT,
                .type = TEAMDRV_U32,
                .is_array = true,
                .index = hash,
                .number = ifindexes[hash],
            };
    /* A batch stops at an unknown point if some listener is full, so then go one by one. */
    if (count && teamdrv_set_options(team->driver, team->dev.ifindex, changes, count) == 0)
        memcpy(team->hash_port, ifindexes, sizeof team->hash_port);
    else
        for (size_t i = 0; i < count && !error; i++)
            error = write_option(team, team->dev.name, &changes[i]);
    free(changes);
    return error;
}

int team_write_addr(struct team *team, struct netdev *dev, const struct hwaddr *addr)
{
    if (hwaddr_equal(&dev->addr, addr))
        return 0;
    int error = netdev_set_addr(team->route, dev->ifindex, addr);
    if (!error)
        dev->addr = *addr;
    return report(team, dev->name, "the address", error);
}

int team_write_carrier(struct team *team, bool on, bool force)
{
    if (team->dev.carrier == on && !force)
        return 0;
    int error = netdev_set_carrier(team->route, team->dev.ifindex, on);
    if (!error)
        team->dev.carrier = on;
    return report(team, team->dev.name, "the carrier", error);
}
