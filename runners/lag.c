#include "runners/lag.h"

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
        team_write_addr(lag->team, &member->port->dev, &lag->team->dev.addr);
}

bool member_is_enabled(const struct member *member)
{
    return member->port->option[TEAM_PORT_ENABLED];
}

void member_enable(struct member *member, bool enabled)
{
    team_write_port_option(member->lag->team, member->port, TEAM_PORT_ENABLED, enabled);
}
