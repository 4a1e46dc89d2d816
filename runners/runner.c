/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/runner.h"

#include <string.h>

/* The driver gives each port the team's address too, but does not say when one refuses a change. */
static msec_t share_address(struct lag *lag, msec_t now UNUSED)
{
    lag_share_address(lag);
    return MSEC_NEVER;
}

/* The driver does all the other work of these three. */
#define KERNEL_RUNNER(mode)                                                                        \
    {                                                                                              \
        .name = (mode), .kernel_mode = (mode), .overwrites_addresses = true,                       \
        .update = share_address                                                                    \
    }
static const struct runner broadcast_runner = KERNEL_RUNNER("broadcast");
static const struct runner random_runner = KERNEL_RUNNER("random");
static const struct runner roundrobin_runner = KERNEL_RUNNER("roundrobin");

const char *const runner_names[] = {"activebackup", "broadcast",  "lacp", "loadbalance",
                                    "random",       "roundrobin", NULL};

const struct runner *runner_find(const char *name)
{
    static const struct runner *const runners[] = {
        &activebackup_runner, &broadcast_runner, &lacp_runner,
        &loadbalance_runner,  &random_runner,    &roundrobin_runner,
    };

    for (size_t i = 0; i < ARRAY_SIZE(runners); i++)
        if (strcmp(runners[i]->name, name) == 0)
            return runners[i];
    return NULL;
}
