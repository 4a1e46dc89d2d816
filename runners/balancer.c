/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/balancer.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct demand {
    uint64_t bytes;
    int hash;
};

/* Returns `count` if it is not there. */
static size_t index_of(const int *ports, size_t count, int port)
{
    size_t index = 0;

    while (index < count && ports[index] != port)
        index++;
    return index;
}

void balancer_deal(const int *ports, size_t count, int mapping[TEAM_HASHES])
{
    for (size_t hash = 0; hash < TEAM_HASHES; hash++)
        mapping[hash] = ports[hash % count];
}

void balancer_repair(const int *ports, size_t count, int mapping[TEAM_HASHES])
{
    size_t turn = 0;

    assert(count > 0);
    for (size_t i = 0; i < count; i++)
        if (index_of(mapping, TEAM_HASHES, ports[i]) == TEAM_HASHES)
            balancer_deal(ports, count, mapping);
    for (size_t hash = 0; hash < TEAM_HASHES; hash++)
        if (index_of(ports, count, mapping[hash]) == count)
            mapping[hash] = ports[turn++ % count];
}

static int by_falling_demand(const void *left, const void *right)
{
    const struct demand *one = left;
    const struct demand *other = right;

    if (one->bytes != other->bytes)
        return one->bytes > other->bytes ? -1 : 1;
    return one->hash - other->hash;
}

static uint64_t busiest_load(const int *ports, size_t count, const uint64_t bytes[TEAM_HASHES],
                             const int mapping[TEAM_HASHES])
{
    uint64_t most = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t load = 0;

        for (size_t hash = 0; hash < TEAM_HASHES; hash++)
            load += mapping[hash] == ports[i] ? bytes[hash] : 0;
        most = MAX(most, load);
    }
    return most;
}

void balancer_even_out(const int *ports, size_t count, const uint64_t bytes[TEAM_HASHES],
                       int mapping[TEAM_HASHES])
{
    struct demand demands[TEAM_HASHES];
    uint64_t loads[TEAM_HASHES] = {0};
    int plan[TEAM_HASHES];

    for (int hash = 0; hash < TEAM_HASHES; hash++)
        demands[hash] = (struct demand){bytes[hash], hash};
    qsort(demands, TEAM_HASHES, sizeof *demands, by_falling_demand);

    /* The largest first, each to the port with the least so far: its present one in a tie. */
    memcpy(plan, mapping, sizeof plan);
    for (size_t i = 0; i < TEAM_HASHES && demands[i].bytes; i++) {
        size_t least = index_of(ports, count, mapping[demands[i].hash]);

        for (size_t other = 0; other < count; other++)
            if (loads[other] < loads[least])
                least = other;
        loads[least] += demands[i].bytes;
        plan[demands[i].hash] = ports[least];
    }

    uint64_t present = busiest_load(ports, count, bytes, mapping);
    if (busiest_load(ports, count, bytes, plan) < present - present / 10)
        memcpy(mapping, plan, sizeof plan);
}
