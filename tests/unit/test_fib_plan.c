/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Properties of the planner, over seeded histories of syncs, link failures, other programs' changes
 * and restarts. What the kernel should have is worked out here, without the engine. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fib/journal.h"
#include "fib/update.h"
#include "tests/unit/model_kernel.h"
#include "tests/unit/unit.h"

enum {
    SEEDS = 300,
    STEPS = 60,
    CLIENTS = 3,
    KEYS = 40,
    CHOICES = 7, /* Lists of paths. There are few, so that routes share them. */
    NO_ROUTE = -1,
    MAX_HOPS = 4,
};

struct hop {
    int port;
    int host;
    uint16_t weight;
    uint32_t label;
};

struct choice {
    size_t count; /* 0 for a blackhole. */
    struct hop hops[MAX_HOPS];
};

struct world {
    unsigned random;
    struct model_kernel *kernel;
    struct fib *fib;
    struct fib_client *clients[CLIENTS]; /* The best first. */
    struct choice choices[CHOICES];
    int wanted[CLIENTS][KEYS];
};

static int below(struct world *world, int limit)
{
    return (rand_r(&world->random) >> 8) % limit;
}

static struct ipaddr address_of(bool is_ipv6, int network, int host)
{
    char text[64];
    struct ipaddr address;

    (void)snprintf(text, sizeof text, is_ipv6 ? "fc00:%d::%d" : "10.0.%d.%d", network, host);
    assert_true(ipaddr_parse(text, &address));
    return address;
}

/* In turn: IPv4, IPv6, the same IPv4 prefix in a VRF, and a label. */
static struct fib_key key_of(int index)
{
    struct fib_key key = {.label = 100 + (uint32_t)index};
    bool is_ipv6 = index % 4 == 1;

    if (index % 4 != 3)
        key = (struct fib_key){
            .prefix = {address_of(is_ipv6, 100 + index / 4, 0), is_ipv6 ? 64 : 24}};
    if (index % 4 == 2)
        strcpy(key.vrf, "red");
    return key;
}

static struct route route_of(int index)
{
    const struct fib_key key = key_of(index);

    return (struct route){.prefix = key.prefix,
                          .label = key.label,
                          .table = *key.vrf ? MODEL_VRF_TABLE : ROUTE_TABLE_MAIN,
                          .metric = FIB_METRIC};
}

static void make_choices(struct world *world)
{
    for (int i = 1; i < CHOICES; i++) {
        struct choice *choice = &world->choices[i];

        for (int port = 1; port <= MODEL_PORTS; port++)
            if (below(world, 2) || (port == MODEL_PORTS && !choice->count))
                choice->hops[choice->count++] =
                    (struct hop){port, below(world, 12) ? 2 + below(world, 2) : MODEL_REFUSED_HOST,
                                 below(world, 4) ? 1 : 3, below(world, 6) ? 0 : 500};
    }
}

static struct path_set *set_of(struct world *world, int index, int number)
{
    const struct fib_key key = key_of(index);
    const struct choice *choice = &world->choices[number];
    struct path paths[MAX_HOPS] = {0};
    struct path_list list = {choice->count ? ROUTE_UNICAST : ROUTE_BLACKHOLE, fib_key_family(&key),
                             "", choice->count, paths};
    size_t turn = (size_t)below(world, MAX_HOPS);

    for (size_t i = 0; i < choice->count; i++) {
        const struct hop *hop = &choice->hops[(i + turn) % choice->count];

        paths[i] = (struct path){.gateway = address_of(index % 4 == 1, hop->port, hop->host),
                                 .weight = key.label ? 1 : hop->weight,
                                 .label_count = hop->label != 0,
                                 .labels = {hop->label}};
        (void)snprintf(paths[i].link, IFNAME_SIZE, "eth%d", hop->port);
    }
    return path_set_intern(world->fib, &list);
}

/* What should be */

static bool is_usable(const struct world *world, int index, const struct hop *hop)
{
    return world->kernel->links[hop->port - 1].lower_up &&
           (index % 4 == 3 || hop->host != MODEL_REFUSED_HOST);
}

static int winner_of(const struct world *world, int index)
{
    for (int client = 0; client < CLIENTS; client++) {
        if (world->wanted[client][index] == NO_ROUTE)
            continue;
        const struct choice *choice = &world->choices[world->wanted[client][index]];
        bool has_path = !choice->count;

        for (size_t i = 0; i < choice->count; i++)
            has_path |= is_usable(world, index, &choice->hops[i]);
        if (has_path)
            return client;
    }
    return NO_ROUTE;
}

static void check_paths(struct world *world, int index, const struct choice *choice,
                        const struct model_route *route)
{
    struct nexthop paths[MODEL_MAX_PATHS];
    size_t count = model_paths(world->kernel, route, paths);
    size_t matched = 0;

    assert_int_equal(route->route.type, choice->count ? ROUTE_UNICAST : ROUTE_BLACKHOLE);
    for (const struct hop *hop = choice->hops; hop < choice->hops + choice->count; hop++) {
        const struct ipaddr gateway = address_of(index % 4 == 1, hop->port, hop->host);
        const struct nexthop *path = paths;

        /* A label route keeps its dead paths, which the kernel skips. */
        if (index % 4 != 3 && !is_usable(world, index, hop))
            continue;
        while (path < paths + count && path->ifindex != hop->port)
            path++;
        assert_true(path < paths + count);
        assert_true(ipaddr_equal(&path->gateway, &gateway));
        assert_int_equal(path->labels[0], hop->label);
        if (count > 1 && index % 4 != 3)
            assert_int_equal(path->weight, hop->weight);
        matched++;
    }
    assert_int_equal(count, matched);
}

/* Someone else's route with the same prefix and another metric. */
static struct route foreign_route(void)
{
    struct route route = route_of(0);

    route.metric = 20;
    route.protocol = 186;
    route.type = ROUTE_BLACKHOLE;
    return route;
}

static void check_kernel(struct world *world)
{
    const struct route foreign = foreign_route();

    for (int index = 0; index < KEYS; index++) {
        const struct route like = route_of(index);
        const struct model_route *route = model_find_route(world->kernel, &like);
        int winner = winner_of(world, index);

        assert_int_equal(route ? route->route.protocol : 0,
                         winner == NO_ROUTE ? 0 : world->clients[winner]->protocol);
        if (route && winner != NO_ROUTE)
            check_paths(world, index, &world->choices[world->wanted[winner][index]], route);
    }
    for (size_t i = 0; i < MODEL_ROOM; i++) {
        uint32_t id = world->kernel->nexthops[i].object.id;

        assert_true(!id || model_nexthop_is_used(world->kernel, id));
    }
    assert_non_null(model_find_route(world->kernel, &foreign));
}

static void forbid_deleting_a_wanted_route(void *context, const struct route *route)
{
    struct world *world = context;

    for (int index = 0; index < KEYS; index++) {
        const struct route like = route_of(index);

        if (model_find_route(world->kernel, &like) == model_find_route(world->kernel, route))
            assert_int_equal(winner_of(world, index), NO_ROUTE);
    }
}

/* What happens */

static void new_engine(struct world *world)
{
    static const char *const names[] = {"static", "openr", "bgp"};

    fib_free(world->fib);
    world->fib = fib_new();
    for (int i = 0; i < CLIENTS; i++)
        world->clients[i] = fib_client_declare(
            world->fib, names[i], (uint8_t)(FIB_PROTOCOL_STATIC + i), (uint8_t)(i + 1));
}

/* Sends the client's routes, starting anywhere. */
static void sync_client(struct world *world, int client)
{
    const struct sync_scope all = {.has_ip_routes = true, .has_label_routes = true};
    struct fib_update *update = fib_update_new(world->fib, &all);
    int start = below(world, KEYS);
    struct problem problem;
    uint32_t line;

    for (int i = 0; i < KEYS; i++) {
        int index = (start + 7 * i) % KEYS;
        const struct fib_key key = key_of(index);

        if (world->wanted[client][index] == NO_ROUTE)
            continue;
        struct path_set *set = set_of(world, index, world->wanted[client][index]);
        fib_update_stage(update, &key, set, (uint32_t)i + 1);
        path_set_release(world->fib, set);
    }
    fib_update_begin(update, world->clients[client]);
    assert_int_equal(fib_update_compare(update, SIZE_MAX, &line, &problem), 0);
    assert_true(fib_update_apply(update, SIZE_MAX));
    fib_update_free(update);
}

static void change_routes(struct world *world)
{
    int client = below(world, CLIENTS);
    int from = below(world, CHOICES + 1) - 1;
    int to = below(world, CHOICES + 1) - 1;
    bool moves_all = below(world, 2);

    for (int index = 0; index < KEYS; index++) {
        int *wanted = &world->wanted[client][index];

        if (moves_all ? *wanted == from : !below(world, 4))
            *wanted = moves_all ? to : below(world, CHOICES + 1) - 1;
        if (!*wanted && index % 4 == 3)
            *wanted = NO_ROUTE; /* A label has no blackhole. */
    }
    sync_client(world, client);
}

/* With `fib` NULL, the engine hears nothing. */
static void disturb_kernel(struct world *world, struct fib *fib)
{
    struct model_kernel *kernel = world->kernel;
    const struct route like = route_of(below(world, KEYS));
    struct model_route *route = model_find_route(kernel, &like);
    uint32_t id = kernel->nexthops[below(world, 16)].object.id;
    int port = 1 + below(world, MODEL_PORTS);
    int what = below(world, 4);

    if (what == 0 && route)
        model_delete_route(kernel, fib, route);
    else if (what == 1 && id)
        model_delete_nexthop(kernel, fib, id);
    else
        model_set_carrier(kernel, fib, port, !kernel->links[port - 1].lower_up);
}

static void restart_from_journal(struct world *world)
{
    struct journal journal = {0};
    size_t count = 0;

    for (int client = 0; client < CLIENTS; client++)
        for (int index = KEYS; index--;) {
            const struct fib_key key = key_of(index);

            journal_add(&journal, world->fib, world->clients[client], &key,
                        fib_get(world->fib, world->clients[client], &key));
        }
    new_engine(world);
    assert_int_equal(journal_replay(world->fib, journal.bytes.data, journal.bytes.size, &count), 0);
    assert_int_equal(count, CLIENTS * KEYS);
    journal_clear(&journal);
}

/* The planner is often interrupted half way. */
static void random_step(struct world *world)
{
    int what = below(world, 10);

    if (what < 5) {
        change_routes(world);
    } else if (what < 8) {
        disturb_kernel(world, world->fib);
    } else if (what == 8) {
        disturb_kernel(world, NULL);
        fib_want_dump(world->fib, FIB_DUMP_ALL);
    } else {
        restart_from_journal(world);
        disturb_kernel(world, NULL);
    }
    for (int steps = below(world, 4); steps; steps--)
        model_step(world->kernel, world->fib, 1 + (size_t)below(world, 8));
}

static void for_each_history(void (*check)(struct world *world))
{
    for (unsigned seed = 1; seed <= SEEDS; seed++) {
        struct world world = {.random = seed, .kernel = model_new()};
        const struct route foreign = foreign_route();

        if (getenv("PRINT_SEEDS"))
            print_message("seed %u\n", seed);
        memset(world.wanted, NO_ROUTE, sizeof world.wanted);
        world.kernel->on_deletion = forbid_deleting_a_wanted_route;
        world.kernel->context = &world;
        model_add_route(world.kernel, NULL, &foreign);
        make_choices(&world);
        new_engine(&world);
        for (int step = 1; step <= STEPS; step++) {
            random_step(&world);
            if (step % 6)
                continue;
            model_settle(world.kernel, world.fib);
            check(&world);
        }
        fib_free(world.fib);
        free(world.kernel);
    }
}

/* The properties */

TEST(applying_the_plan_gives_the_wanted_view)
{
    for_each_history(check_kernel);
}

static void plan_again(struct world *world)
{
    fib_want_dump(world->fib, FIB_DUMP_ALL);
    fib_retry(world->fib);
    assert_int_equal(model_settle(world->kernel, world->fib), 0);
}

TEST(planning_again_gives_nothing)
{
    for_each_history(plan_again);
}

static void sync_all_without_a_write(struct world *world)
{
    assert_int_equal(model_settle(world->kernel, world->fib), 0);
    for (int client = 0; client < CLIENTS; client++) {
        world->clients[client]->adopts = false;
        sync_client(world, client);
        assert_int_equal(model_settle(world->kernel, world->fib), 0);
    }
    check_kernel(world);
}

static void restart_and_sync(struct world *world)
{
    restart_from_journal(world);
    sync_all_without_a_write(world);
}

TEST(a_restart_and_the_same_syncs_write_nothing)
{
    for_each_history(restart_and_sync);
}

static void adopt_and_sync(struct world *world)
{
    new_engine(world);
    for (int client = 0; client < CLIENTS; client++)
        world->clients[client]->adopts = true;
    sync_all_without_a_write(world);
}

TEST(so_does_a_restart_without_saved_routes)
{
    for_each_history(adopt_and_sync);
}

static void flap_a_port(struct world *world)
{
    struct model_kernel *kernel = world->kernel;
    size_t moved = 0;
    int winners[KEYS];

    for (int port = 1; port <= MODEL_PORTS; port++)
        model_set_carrier(kernel, world->fib, port, true);
    model_settle(kernel, world->fib);
    for (int index = 0; index < KEYS; index++)
        winners[index] = winner_of(world, index);

    size_t before = kernel->route_writes;
    model_set_carrier(kernel, world->fib, 1, false);
    for (int index = 0; index < KEYS; index++)
        moved += winners[index] != winner_of(world, index);
    model_settle(kernel, world->fib);
    model_set_carrier(kernel, world->fib, 1, true);
    model_settle(kernel, world->fib);
    assert_in_range(kernel->route_writes - before, 0, 2 * moved);
    check_kernel(world);
}

TEST(a_failed_member_rewrites_only_routes_that_change_their_client)
{
    for_each_history(flap_a_port);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(applying_the_plan_gives_the_wanted_view),
        cmocka_unit_test(planning_again_gives_nothing),
        cmocka_unit_test(a_restart_and_the_same_syncs_write_nothing),
        cmocka_unit_test(so_does_a_restart_without_saved_routes),
        cmocka_unit_test(a_failed_member_rewrites_only_routes_that_change_their_client),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
