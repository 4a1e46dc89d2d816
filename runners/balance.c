#include "runners/balance.h"

#include <string.h>

#include "runners/tx_hash.h"

#define METHOD_HASH    "hash"
#define METHOD_MAPPING "hash_to_port_mapping"

void balance_add_defaults(json_t *config)
{
    if (!json_is_array(json_at(config, "runner.tx_hash")))
        json_set_at(config, "runner.tx_hash", json_pack("[s, s, s]", "eth", "ipv4", "ipv6"));
}

void balance_configure(struct lag *lag)
{
    struct tx_hash_program program;

    tx_hash_compile(json_at(lag->config, "runner.tx_hash"), &program);
    team_write_hash_program(lag->team, program.code, program.length * sizeof *program.code);
}

static bool is_target(const struct member *member)
{
    return member->distributes && member_is_enabled(member);
}

/* Deals the hashes out to the targets in order of ifindex, so that a restart finds the same
 * mapping. Returns false if there is no target. */
static bool deal_hashes(const struct lag *lag, int ifindexes[TEAM_HASHES])
{
    int targets = 0;

    FOR_EACH_MEMBER(member, lag)
        targets += is_target(member);
    FOR_EACH_MEMBER(member, lag) {
        int ifindex = member->port->dev.ifindex;
        int rank = 0;

        if (!is_target(member))
            continue;
        FOR_EACH_MEMBER(other, lag)
            rank += is_target(other) && other->port->dev.ifindex < ifindex;
        for (int hash = rank; hash < TEAM_HASHES; hash += targets)
            ifindexes[hash] = ifindex;
    }
    return targets > 0;
}

void balance_update(struct lag *lag, bool steer)
{
    int ifindexes[TEAM_HASHES];

    steer = steer && deal_hashes(lag, ifindexes);
    if (steer)
        team_write_hash_ports(lag->team, ifindexes);
    team_write_tx_method(lag->team, steer ? METHOD_MAPPING : METHOD_HASH);
}
