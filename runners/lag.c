/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lag.h"

#include <errno.h>
#include <string.h>

struct member *lag_find_member(const struct lag *lag, const char *name)
{
    FOR_EACH_MEMBER(member, lag)
        if (strcmp(member->name, name) == 0)
            return member;
    return NULL;
}

json_t *lag_port_config(const struct lag *lag, const char *name)
{
    return json_object_get(json_object_get(lag->config, "ports"), name);
}

void lag_share_address(struct lag *lag)
{
    FOR_EACH_MEMBER(member, lag)
        member_take_address(member);
}

/* Drivers refuse with many errors, so these are the ones that may pass by themselves. */
static bool is_refusal(int error)
{
    return error && error != -ENODEV && error != -ENOMEM && error != -ENOBUFS && error != -EAGAIN &&
           error != -EINTR && error != -ETIMEDOUT && error != -EADDRINUSE;
}

void member_take_address(struct member *member)
{
    struct team *team = member->lag->team;

    if (member->address_error)
        return;
    int error = team_write_addr(team, &member->port->dev, &team->dev.addr);
    if (is_refusal(error))
        member->address_error = error;
}

bool member_lacks_address(const struct member *member)
{
    return member->address_error && member->port->dev.is_ethernet;
}

bool member_is_enabled(const struct member *member)
{
    return member->port->option[TEAM_PORT_ENABLED];
}

void member_enable(struct member *member, bool enabled)
{
    team_write_port_option(member->lag->team, member->port, TEAM_PORT_ENABLED, enabled);
}
