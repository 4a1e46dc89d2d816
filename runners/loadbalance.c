/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The loadbalance runner: a static LAG, whose members follow their link watchers. All its state is
 * in the kernel, so there is nothing to save. */
#include "runners/balance.h"
#include "runners/runner.h"
#include "runners/watch/watches.h"

static void start(struct lag *lag, const struct runner_start *found UNUSED)
{
    balance_configure(lag, lag->team->dev.is_ethernet);
}

/* An empty team takes the type of the link that joins it, and the hash depends on that. */
static int add_member(struct member *member, struct problem *problem UNUSED)
{
    if (TAILQ_EMPTY(&member->lag->members))
        balance_configure(member->lag, member->port->dev.is_ethernet);
    return 0;
}

static msec_t update(struct lag *lag, msec_t now UNUSED)
{
    FOR_EACH_MEMBER(member, lag) {
        member->distributes = watches_say_up(member);
        member_enable(member, member->distributes);
    }
    lag_share_address(lag);
    balance_update(lag, false);
    return MSEC_NEVER;
}

/* SONiC's tlm_teamd stops updating every LAG if one of them lacks an LACP item. So a static LAG
 * shows them too, as those of an LACP that is inactive and has no partner. */
static void dump(const struct lag *lag UNUSED, json_t *state)
{
    json_set_at(
        state, "runner",
        json_pack("{s:b, s:b, s:b}", "active", false, "fallback", false, "fast_rate", false));
}

static json_t *no_lacpdu_info(void)
{
    return json_pack("{s:i, s:s, s:i, s:i, s:i, s:i}", "system_priority", 0, "system",
                     "00:00:00:00:00:00", "key", 0, "port_priority", 0, "port", 0, "state", 0);
}

static void dump_member(const struct member *member, json_t *state, msec_t now UNUSED)
{
    json_t *runner = json_child(state, "runner");
    bool enabled = member_is_enabled(member);
    int lead = enabled ? member->port->dev.ifindex : 0;

    FOR_EACH_MEMBER(other, member->lag)
        if (member_is_enabled(other))
            lead = MIN(lead, other->port->dev.ifindex);
    json_set_at(runner, "state", json_string(enabled ? "current" : "disabled"));
    json_set_at(runner, "selected", json_boolean(enabled));
    json_set_at(runner, "aggregator.id", json_integer(lead));
    json_set_at(runner, "aggregator.selected", json_boolean(enabled));
    json_set_at(runner, "actor_lacpdu_info", no_lacpdu_info());
    json_set_at(runner, "partner_lacpdu_info", no_lacpdu_info());
}

const struct runner loadbalance_runner = {
    .name = "loadbalance",
    .kernel_mode = "loadbalance",
    .add_defaults = balance_add_defaults,
    .start = start,
    .destroy = balance_close,
    .add_member = add_member,
    .update = update,
    .dump = dump,
    .dump_member = dump_member,
};
