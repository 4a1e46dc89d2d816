/* The loadbalance runner: a static LAG, whose members follow their link watchers. All its state is
 * in the kernel, so there is nothing to save. */
#include "runners/balance.h"
#include "runners/runner.h"
#include "runners/watch/watches.h"

static void start(struct lag *lag, const struct runner_start *found UNUSED)
{
    balance_configure(lag);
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

const struct runner loadbalance_runner = {
    .name = "loadbalance",
    .kernel_mode = "loadbalance",
    .add_defaults = balance_add_defaults,
    .start = start,
    .update = update,
};
