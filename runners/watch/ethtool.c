/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ethtool watch: the link as the driver reports it, after an optional delay each way. */
#include "runners/watch/watch.h"

struct ethtool {
    struct watch watch;
    msec_t delay_up;
    msec_t delay_down;
    msec_t flips_at;
    unsigned link_losses;
};

static int start(struct watch *watch, const json_t *config, struct problem *problem UNUSED)
{
    struct ethtool *ethtool = (struct ethtool *)watch;

    ethtool->delay_up = json_int_at(config, "delay_up", 0);
    ethtool->delay_down = json_int_at(config, "delay_down", 0);
    ethtool->flips_at = MSEC_NEVER;
    return 0;
}

static msec_t update(struct watch *watch, msec_t now)
{
    struct ethtool *ethtool = (struct ethtool *)watch;
    const struct team_port *port = watch->member->port;
    bool link_up = port->link.link_up;

    /* A delay counts from the last change, even one that has been undone since. */
    if (link_up == watch->up || port->link_losses != ethtool->link_losses)
        ethtool->flips_at = MSEC_NEVER;
    ethtool->link_losses = port->link_losses;
    if (link_up != watch->up && ethtool->flips_at == MSEC_NEVER)
        ethtool->flips_at = now + (link_up ? ethtool->delay_up : ethtool->delay_down);
    if (now >= ethtool->flips_at) {
        watch->up = link_up;
        ethtool->flips_at = MSEC_NEVER;
    }
    return ethtool->flips_at;
}

static void dump(const struct watch *watch, json_t *state)
{
    const struct ethtool *ethtool = (const struct ethtool *)watch;

    json_set_at(state, "delay_up", json_integer(ethtool->delay_up));
    json_set_at(state, "delay_down", json_integer(ethtool->delay_down));
}

const struct watch_kind ethtool_watch = {
    .name = "ethtool",
    .size = sizeof(struct ethtool),
    .start = start,
    .update = update,
    .dump = dump,
};
