/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/balancer.h"

#include <string.h>

#include "tests/unit/unit.h"

static const int ports[] = {10, 20, 30};

static int hashes_of(const int mapping[TEAM_HASHES], int port)
{
    int count = 0;

    for (int hash = 0; hash < TEAM_HASHES; hash++)
        count += mapping[hash] == port;
    return count;
}

TEST(losing_a_port_moves_only_its_hashes)
{
    int before[TEAM_HASHES];
    int mapping[TEAM_HASHES];

    balancer_deal(ports, 3, before);
    memcpy(mapping, before, sizeof mapping);
    balancer_repair(ports, 2, mapping);

    for (int hash = 0; hash < TEAM_HASHES; hash++)
        assert_true(before[hash] == 30 || mapping[hash] == before[hash]);
    assert_in_range(hashes_of(mapping, 10), 127, 129);
    assert_int_equal(hashes_of(mapping, 10) + hashes_of(mapping, 20), TEAM_HASHES);
}

TEST(a_new_port_gets_its_share_at_once)
{
    int mapping[TEAM_HASHES];

    balancer_deal(ports, 2, mapping);
    balancer_repair(ports, 3, mapping);

    assert_int_equal(hashes_of(mapping, 30), TEAM_HASHES / 3);
}

TEST(a_large_flow_gets_a_port_to_itself_and_idle_hashes_stay)
{
    const uint64_t bytes[TEAM_HASHES] = {[0] = 900, [2] = 300, [4] = 300, [6] = 300};
    int expected[TEAM_HASHES];
    int mapping[TEAM_HASHES];

    balancer_deal(ports, 2, mapping);
    memcpy(expected, mapping, sizeof mapping);
    expected[2] = expected[4] = expected[6] = 20;
    balancer_even_out(ports, 2, bytes, mapping);

    assert_memory_equal(mapping, expected, sizeof mapping);
}

TEST(a_small_gain_moves_nothing)
{
    const uint64_t bytes[TEAM_HASHES] = {[0] = 1000, [1] = 1000, [2] = 50, [4] = 50};
    int before[TEAM_HASHES];
    int mapping[TEAM_HASHES];

    balancer_deal(ports, 2, before);
    memcpy(mapping, before, sizeof mapping);
    balancer_even_out(ports, 2, bytes, mapping);

    assert_memory_equal(mapping, before, sizeof mapping);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(losing_a_port_moves_only_its_hashes),
        cmocka_unit_test(a_new_port_gets_its_share_at_once),
        cmocka_unit_test(a_large_flow_gets_a_port_to_itself_and_idle_hashes_stay),
        cmocka_unit_test(a_small_gain_moves_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
