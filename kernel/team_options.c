/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/team_options.h"

#include <string.h>

#include "util/alloc.h"

const struct teamdrv_option team_options[TEAM_OPTION_COUNT] = {
    [TEAM_NOTIFY_PEERS_COUNT] = {.name = "notify_peers_count", .type = TEAMDRV_U32},
    [TEAM_NOTIFY_PEERS_INTERVAL] = {.name = "notify_peers_interval", .type = TEAMDRV_U32},
    [TEAM_MCAST_REJOIN_COUNT] = {.name = "mcast_rejoin_count", .type = TEAMDRV_U32},
    [TEAM_MCAST_REJOIN_INTERVAL] = {.name = "mcast_rejoin_interval", .type = TEAMDRV_U32},
    [TEAM_ACTIVE_PORT] = {.name = "activeport", .type = TEAMDRV_U32},
    [TEAM_STATS_INTERVAL] = {.name = "lb_stats_refresh_interval", .type = TEAMDRV_U32},
};

const struct teamdrv_option team_port_options[TEAM_PORT_OPTION_COUNT] = {
    [TEAM_PORT_ENABLED] = {.name = "enabled", .type = TEAMDRV_BOOL},
    [TEAM_PORT_USER_LINKUP] = {.name = "user_linkup", .type = TEAMDRV_BOOL},
    [TEAM_PORT_USER_LINKUP_ENABLED] = {.name = "user_linkup_enabled", .type = TEAMDRV_BOOL},
    [TEAM_PORT_PRIORITY] = {.name = "priority", .type = TEAMDRV_S32},
    [TEAM_PORT_QUEUE_ID] = {.name = "queue_id", .type = TEAMDRV_U32},
};

static void record_number(int64_t *values, const struct teamdrv_option *known, size_t count,
                          const struct teamdrv_option *option)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(option->name, known[i].name) == 0)
            values[i] = option->number;
}

static void record_text(char text[TEAM_NAME_SIZE], const struct teamdrv_option *option)
{
    if (option->size)
        copy_text(text, MIN(option->size, TEAM_NAME_SIZE), option->data);
}

static void record_hash_bytes(struct team *team, const struct teamdrv_option *option)
{
    uint64_t bytes = 0;

    if (option->size == sizeof bytes)
        memcpy(&bytes, option->data, sizeof bytes);
    if (bytes && !team->hash_bytes)
        team->hash_bytes = xcalloc(TEAM_HASHES, sizeof *team->hash_bytes);
    if (team->hash_bytes)
        team->hash_bytes[option->index] = bytes;
}

void team_forget_hashes_of(struct team *team, int ifindex)
{
    for (int i = 0; i < TEAM_HASHES; i++)
        if (team->hash_port[i] == ifindex)
            team->hash_port[i] = 0;
}

static void record_port_option(struct team *team, const struct teamdrv_option *option)
{
    struct team_port *port = team_find_port(team, option->port);

    if (!port)
        return;
    record_number(port->option, team_port_options, TEAM_PORT_OPTION_COUNT, option);
    if (!port->option[TEAM_PORT_ENABLED])
        team_forget_hashes_of(team, option->port);
}

void team_record_option(struct team *team, const struct teamdrv_option *option)
{
    if (option->port) {
        record_port_option(team, option);
    } else if (option->is_array) {
        if (option->index < TEAM_HASHES && strcmp(option->name, OPTION_HASH_PORT) == 0)
            team->hash_port[option->index] = (int)option->number;
        else if (option->index < TEAM_HASHES && strcmp(option->name, OPTION_HASH_BYTES) == 0)
            record_hash_bytes(team, option);
    } else if (strcmp(option->name, OPTION_MODE) == 0) {
        record_text(team->mode, option);
    } else if (strcmp(option->name, OPTION_TX_METHOD) == 0) {
        record_text(team->tx_method, option);
    } else if (strcmp(option->name, OPTION_HASH_PROGRAM) == 0) {
        team->hash_program = xrealloc(team->hash_program, option->size);
        team->hash_program_size = option->size;
        if (option->size)
            memcpy(team->hash_program, option->data, option->size);
    } else {
        record_number(team->option, team_options, TEAM_OPTION_COUNT, option);
    }
}
