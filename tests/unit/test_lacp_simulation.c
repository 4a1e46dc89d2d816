/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Two cores under seeded chaos. LACP_SEED=N runs one seed alone, with the cores' logs. */
#include "tests/unit/unit.h"

#include <errno.h>
#include <stdlib.h>

#include "tests/unit/lacp_net.h"
#include "util/log.h"

enum {
    SEEDS = 3000,
    CHAOS_EVENTS = 25
};

struct scenario {
    struct net *net;
    int links;
    bool two_keys; /* The odd links form a second aggregator. */
};

static struct scenario random_scenario(unsigned seed)
{
    struct net *net = net_create(seed);
    struct scenario scenario = {net, 1 + (int)net_random(net, NET_PORTS), net_random(net, 4) == 0};

    for (struct net_end *end = net->ends; end < net->ends + 2; end++) {
        end->settings.fast_rate = net_random(net, 4) == 0;
        end->settings.fallback = net_random(net, 4) == 0;
        end->settings.system_priority = (uint16_t)net_random(net, 3);
        end->settings.policy = (enum lacp_policy)net_random(net, LACP_POLICY_PORT_CONFIG + 1);
        end->settings.min_ports = scenario.two_keys ? 1 : 1 + net_random(net, scenario.links);
        for (int p = 0; p < NET_PORTS; p++) {
            end->ports[p].settings.key = scenario.two_keys ? p % 2 : 7;
            end->ports[p].settings.priority = (uint16_t)net_random(net, 3);
            end->ports[p].settings.preference = (int32_t)net_random(net, 3);
        }
    }
    net->ends[net_random(net, 2)].settings.active = net_random(net, 3) != 0;
    return scenario;
}

static void restart_at_random(struct net_end *end)
{
    if (end->lag)
        net_stop(end, net_random(end->net, 2));
    else if (net_random(end->net, 4))
        net_start_warm(end);
    else
        net_start(end);
}

static void do_something(const struct scenario *scenario)
{
    struct net *net = scenario->net;
    int side = (int)net_random(net, 2);
    int link = (int)net_random(net, scenario->links);
    struct net_end *end = &net->ends[side];
    struct net_port *port = &end->ports[link];

    switch (net_random(net, 9)) {
    case 0:
        if (port->peer)
            net_unplug(port);
        else
            net_plug(port, &net->ends[!side].ports[link]);
        break;
    case 1:
        port->mute = !port->mute;
        break;
    case 2:
        port->send_error = port->send_error ? 0 : -ENOBUFS;
        break;
    case 3:
        port->settings.drained = !port->settings.drained;
        break;
    case 4:
        end->settings.fast_rate = !end->settings.fast_rate;
        break;
    case 5:
        port->settings.priority = (uint16_t)net_random(net, 3);
        break;
    case 6:
        if (end->lag)
            lacp_set_retry_count(end->lag, (uint8_t)(3 + net_random(net, 3)), net->now);
        break;
    default:
        restart_at_random(end);
    }
    net_configure(end);
}

static void make_chaos(const struct scenario *scenario)
{
    struct net *net = scenario->net;

    net->loss_percent = net_random(net, 40);
    net->duplicate_percent = net_random(net, 30);
    net->max_delay = net_random(net, 2) ? 5 : 1500;
    for (int i = 0; i < CHAOS_EVENTS; i++) {
        do_something(scenario);
        net_run(net, net_random(net, net_random(net, 30) ? 2000 : 100000));
    }
}

static void end_chaos(const struct scenario *scenario)
{
    struct net *net = scenario->net;

    log_info("-- the faults stop");
    net->loss_percent = net->duplicate_percent = net->max_delay = 0;
    for (struct net_end *end = net->ends; end < net->ends + 2; end++) {
        for (struct net_port *port = end->ports; port < end->ports + NET_PORTS; port++) {
            port->mute = port->settings.drained = false;
            port->send_error = 0;
        }
        if (!end->lag)
            net_start_warm(end);
        net_configure(end);
    }
    for (int p = 0; p < scenario->links; p++)
        net_plug(&net->ends[0].ports[p], &net->ends[1].ports[p]);
}

static void expect_converged(const struct scenario *scenario)
{
    const struct net_end *ends = scenario->net->ends;
    unsigned all = (1U << scenario->links) - 1;
    unsigned forwarding = net_forwarding(&ends[0]);
    bool is_whole_aggregator = scenario->two_keys
                                   ? forwarding == (all & 0x5) || forwarding == (all & 0xa)
                                   : forwarding == all;

    if (!is_whole_aggregator || forwarding != net_forwarding(&ends[1]) || !ends[0].carrier ||
        !ends[1].carrier)
        fail_msg("seed %u: no convergence: the ends forward on %#x and %#x of %#x",
                 scenario->net->seed, forwarding, net_forwarding(&ends[1]), all);
}

/* Counts whatever a user or a partner would notice on the links that are in service. */
static unsigned disturbances(const struct net *net, unsigned in_service)
{
    unsigned count = 0;

    for (int e = 0; e < 2; e++)
        for (int p = 0; p < NET_PORTS; p++)
            if (in_service & 1U << p)
                count += net->ends[e].ports[p].flaps + net->ends[e].ports[p].lacpdus_out_of_service;
    return count;
}

/* A planned stop has 150 s, and the other end may begin one of its own meanwhile. A crash has what
 * is left of the partner's timeout: two periods at least. */
static void restart_within_the_timeout(struct net *net)
{
    int side = (int)net_random(net, 2);
    struct net_end *first = &net->ends[side];
    struct net_end *second = &net->ends[!side];

    if (net_random(net, 2)) {
        net_stop(first, false);
        net_run(net, net_random(net, second->settings.fast_rate ? 1900 : 59900));
        net_start_warm(first);
        return;
    }
    net_stop(first, true);
    net_run(net, 2 + net_random(net, 50000));
    if (net_random(net, 2)) {
        net_run(net, net_random(net, 99000));
        net_start_warm(first);
        return;
    }
    net_stop(second, true);
    net_run(net, net_random(net, 50000));
    bool nested = net_random(net, 2);
    net_start_warm(nested ? second : first);
    net_run(net, net_random(net, 49000));
    net_start_warm(nested ? first : second);
}

static void run_seed(unsigned seed)
{
    const struct scenario scenario = random_scenario(seed);
    struct net *net = scenario.net;

    net_form(net, scenario.links);
    make_chaos(&scenario);
    end_chaos(&scenario);
    net_run(net, SECONDS(65));
    expect_converged(&scenario);

    log_info("-- restarts within the timeout");
    unsigned in_service = net_forwarding(&net->ends[0]);
    unsigned before = disturbances(net, in_service);
    for (int i = 0; i < 2; i++) {
        restart_within_the_timeout(net);
        net_run(net, 10 + net_random(net, 10000));
    }
    if (disturbances(net, in_service) != before)
        fail_msg("seed %u: a restart within the timeout was noticed", seed);
    expect_converged(&scenario);
    net_destroy(net);
}

TEST(chaos_keeps_the_invariants_and_ends_in_convergence)
{
    const char *only = getenv("LACP_SEED");

    if (only)
        run_seed((unsigned)strtoul(only, NULL, 10));
    for (unsigned seed = 1; !only && seed <= SEEDS; seed++)
        run_seed(seed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chaos_keeps_the_invariants_and_ends_in_convergence),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
