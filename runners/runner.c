#include "runners/runner.h"

#include <string.h>

const char *const runner_names[] = {"lacp", "loadbalance", NULL};

const struct runner *runner_find(const char *name)
{
    static const struct runner *const runners[] = {&lacp_runner, &loadbalance_runner};

    for (size_t i = 0; i < ARRAY_SIZE(runners); i++)
        if (strcmp(runners[i]->name, name) == 0)
            return runners[i];
    return NULL;
}
