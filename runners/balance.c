/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/balance.h"

#include <stdlib.h>
#include <string.h>

#include "runners/balancer.h"
#include "runners/tx_hash.h"
#include "util/alarm.h"
#include "util/alloc.h"

#define METHOD_HASH    "hash"
#define METHOD_MAPPING "hash_to_port_mapping"

enum {
    DEFAULT_INTERVAL = 50, /* Tenths of a second. */
    REPORT_TIME = 20,      /* Milliseconds for the rest of a report, which comes in parts. */
};

const char *const balancer_names[] = {"basic", NULL};

/* A round of balancing follows each of the driver's reports of its byte counts. */
struct balancer {
    uint64_t counted[TEAM_HASHES]; /* As of the last round. */
    struct alarm report_is_in;
    bool round_is_due;
};

void balance_add_defaults(json_t *config)
{
    if (!json_is_array(json_at(config, "runner.tx_hash")))
        json_set_at(config, "runner.tx_hash", json_pack("[s, s, s]", "eth", "ipv4", "ipv6"));
}

static void on_report(void *context)
{
    struct lag *lag = context;

    lag->balancer->round_is_due = lag->wants_update = true;
}

void balance_configure(struct lag *lag, bool is_ethernet)
{
    const json_t *config = json_at(lag->config, "runner.tx_balancer");
    bool balances = text_is_one_of(json_string_at(config, "name", ""), balancer_names);
    struct team *team = lag->team;
    struct tx_hash_program program;

    tx_hash_compile(json_at(lag->config, "runner.tx_hash"), is_ethernet, &program);
    team_write_hash_program(team, program.code, program.length * sizeof *program.code);
    team_write_option(team, TEAM_STATS_INTERVAL,
                      balances ? json_int_at(config, "balancing_interval", DEFAULT_INTERVAL) : 0);
    if (!balances || lag->balancer)
        return;
    lag->balancer = xcalloc(1, sizeof *lag->balancer);
    alarm_init(&lag->balancer->report_is_in, lag->loop, on_report, lag);
    if (team->hash_bytes)
        memcpy(lag->balancer->counted, team->hash_bytes, sizeof lag->balancer->counted);
}

void balance_close(struct lag *lag)
{
    if (lag->balancer)
        alarm_cancel(&lag->balancer->report_is_in);
    free(lag->balancer);
}

static int by_value(const void *left, const void *right)
{
    return *(const int *)left - *(const int *)right;
}

/* Lists the members that may be sent on in order of ifindex, so that a restart finds the same
 * mapping. Returns how many there are. */
static size_t list_targets(const struct lag *lag, int ports[TEAM_HASHES])
{
    size_t count = 0;

    FOR_EACH_MEMBER(member, lag)
        if (member->distributes && member_is_enabled(member) && count < TEAM_HASHES)
            ports[count++] = member->port->dev.ifindex;
    if (count > 1)
        qsort(ports, count, sizeof *ports, by_value);
    return count;
}

static void rebalance(struct lag *lag, const int *ports, size_t count, int mapping[TEAM_HASHES])
{
    struct balancer *balancer = lag->balancer;
    const uint64_t *counts = lag->team->hash_bytes;
    uint64_t bytes[TEAM_HASHES];

    memcpy(mapping, lag->team->hash_port, sizeof lag->team->hash_port);
    balancer_repair(ports, count, mapping);
    if (balancer->round_is_due) {
        for (size_t hash = 0; hash < TEAM_HASHES; hash++)
            bytes[hash] = counts[hash] - MIN(counts[hash], balancer->counted[hash]);
        memcpy(balancer->counted, counts, sizeof balancer->counted);
        balancer->round_is_due = false;
        balancer_even_out(ports, count, bytes, mapping);
    } else if (counts && memcmp(counts, balancer->counted, sizeof balancer->counted) != 0) {
        alarm_set_within(&balancer->report_is_in, REPORT_TIME);
    }
}

void balance_update(struct lag *lag, bool steer)
{
    int ports[TEAM_HASHES];
    int mapping[TEAM_HASHES];
    size_t count = steer || lag->balancer ? list_targets(lag, ports) : 0;

    if (count) {
        if (lag->balancer)
            rebalance(lag, ports, count, mapping);
        else
            balancer_deal(ports, count, mapping);
        team_write_hash_ports(lag->team, mapping);
    }
    team_write_tx_method(lag->team, count || lag->balancer ? METHOD_MAPPING : METHOD_HASH);
}
