/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Choosing among aggregators, min_ports and fallback. */
#include "tests/unit/lacp_fixture.h"

/* Port 0 of `a` leads to `b`, and ports 1 and 2 to `c`. The one link comes up first. */
static void form_with_two_partners(struct net *net)
{
    net_form(net, 1);
    net_start(&net->ends[2]);
    for (int p = 1; p <= 2; p++)
        net_plug(&net->ends[0].ports[p], &net->ends[2].ports[p]);
    net_run(net, SECONDS(5));
}

NET_TEST(the_better_port_priority_wins_and_256_is_worse_than_255)
{
    a->ports[0].settings.priority = 256;
    form_with_two_partners(net);
    assert_int_equal(net_forwarding(a), 0x6);
    assert_int_equal(net_forwarding(b), 0);
}

NET_TEST(the_better_system_decides_whose_priorities_count)
{
    a->ports[0].settings.priority = 1;
    c->settings.system_priority = 255;
    b->settings.system_priority = 256;
    form_with_two_partners(net);
    assert_int_equal(net_forwarding(a), 0x6);
}

NET_TEST(the_stable_policy_moves_only_when_it_must)
{
    a->settings.policy = LACP_POLICY_PRIO_STABLE;
    a->ports[0].settings.priority = 256;
    form_with_two_partners(net);
    assert_int_equal(net_forwarding(a), 0x1);
    net_unplug(&a->ports[0]);
    net_run(net, SECONDS(2));
    assert_int_equal(net_forwarding(a), 0x6);
}

NET_TEST(count_and_bandwidth_can_disagree)
{
    a->settings.policy = LACP_POLICY_COUNT;
    a->ports[0].speed = 10000;
    form_with_two_partners(net);
    assert_int_equal(net_forwarding(a), 0x6);
    a->settings.policy = LACP_POLICY_BANDWIDTH;
    net_configure(a);
    net_run(net, SECONDS(2));
    assert_int_equal(net_forwarding(a), 0x1);
}

NET_TEST(a_sticky_port_holds_off_a_preferred_one)
{
    a->settings.policy = LACP_POLICY_PORT_CONFIG;
    a->ports[0].settings.sticky = true;
    a->ports[2].settings.preference = 10;
    form_with_two_partners(net);
    assert_int_equal(net_forwarding(a), 0x1);
    a->ports[0].settings.sticky = false;
    net_configure(a);
    net_run(net, SECONDS(2));
    assert_int_equal(net_forwarding(a), 0x6);
}

NET_TEST(a_better_link_that_is_out_of_sync_displaces_nothing)
{
    a->ports[0].settings.priority = 256;
    c->settings.min_ports = 3;
    form_with_two_partners(net);
    net_run(net, SECONDS(100));
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[0].flaps, 0);
}

NET_TEST(the_operators_choice_stands_and_outlives_a_restart)
{
    form_with_two_partners(net);
    assert_false(lacp_port_prefer(a->ports[3].core, net->now));
    assert_true(lacp_port_prefer(a->ports[1].core, net->now));
    net_configure(a);
    net_run(net, SECONDS(20));
    net_stop(a, true);
    net_start_warm(a);
    net_run(net, SECONDS(20));
    assert_int_equal(net_forwarding(a), 0x6);
}

NET_TEST(links_looped_back_to_us_stay_out)
{
    net_plug(&a->ports[2], &a->ports[3]);
    a->ports[2].settings.priority = 1;
    net_form(net, 1);
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[2].last.actor.state & IN_SERVICE, 0);
}

NET_TEST(an_individual_link_aggregates_with_nothing)
{
    net_form(net, 2);
    for (int p = 0; p < 2; p++) {
        struct lacp_frame frame = last_lacpdu(b, p);

        b->ports[p].mute = true;
        frame.lacpdu.actor.state &= (uint8_t)~LACP_AGGREGATION;
        net_inject(&a->ports[p], &frame);
    }
    net_run(net, SECONDS(1));
    assert_int_equal(net_forwarding(a), 0x1);
}

NET_TEST(short_of_min_ports_the_partner_is_told_and_two_such_ends_recover)
{
    a->settings.min_ports = b->settings.min_ports = 2;
    net_form(net, 2);
    assert_int_equal(net_forwarding(a), 0x3);
    net_unplug(&a->ports[1]);
    net_run(net, 10);
    assert_false(a->carrier);
    assert_int_equal(a->ports[0].last.actor.state & IN_SERVICE, 0);

    net_plug(&a->ports[1], &b->ports[1]);
    net_run(net, SECONDS(3));
    assert_int_equal(net_forwarding(a) & net_forwarding(b), 0x3);
}

NET_TEST(a_member_that_the_partner_withholds_does_not_count_toward_min_ports)
{
    a->settings.min_ports = 2;
    net_form(net, 2);
    b->ports[1].settings.drained = true;
    net_configure(b);
    net_run(net, SECONDS(1));
    assert_int_equal(a->ports[0].last.actor.state & IN_SERVICE, LACP_SYNCHRONIZATION);
    assert_false(b->carrier);

    b->ports[1].settings.drained = false;
    net_configure(b);
    net_run(net, SECONDS(3));
    assert_int_equal(net_forwarding(a) & net_forwarding(b), 0x3);
}

NET_TEST(a_partner_that_distributes_regardless_loses_our_sync_too)
{
    a->settings.min_ports = 2;
    net_form(net, 2);
    struct lacp_frame coupled = last_lacpdu(b, 0);
    struct lacp_frame withheld = last_lacpdu(b, 1);

    net_stop(b, false);
    withheld.lacpdu.actor.state &= (uint8_t)~IN_SERVICE;
    net_inject(&a->ports[1], &withheld);
    assert_true(a->ports[0].last.actor.state & LACP_TIMEOUT);
    coupled.lacpdu.partner = a->ports[0].last.actor;
    net_inject(&a->ports[0], &coupled);
    assert_int_equal(a->ports[0].last.actor.state, LACP_ACTIVITY | LACP_AGGREGATION);
    assert_int_equal(a->ports[1].last.actor.state & IN_SERVICE, LACP_SYNCHRONIZATION);

    net_stop(a, true);
    net_start_warm(a);
    assert_int_equal(a->ports[0].last.actor.state, LACP_ACTIVITY | LACP_AGGREGATION);
}

NET_TEST(fallback_uses_one_member_fails_over_and_ends_with_the_first_lacpdu)
{
    a->settings.fallback = true;
    net_start(a);
    net_plug(&a->ports[0], &b->ports[0]);
    net_run(net, SECONDS(3));
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[0].last.actor.state, 0x4d);
    assert_int_equal(a->ports[0].last.partner.state, 0x02);

    net_plug(&a->ports[1], &b->ports[1]);
    net_plug(&a->ports[2], &b->ports[2]);
    net_run(net, SECONDS(10));
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[0].flaps, 0);
    net_unplug(&a->ports[0]);
    assert_int_equal(net_forwarding(a), 0x2);

    b->ports[1].mute = true;
    net_start(b);
    net_run(net, 1);
    assert_int_equal(net_forwarding(a), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_better_port_priority_wins_and_256_is_worse_than_255),
        cmocka_unit_test(the_better_system_decides_whose_priorities_count),
        cmocka_unit_test(the_stable_policy_moves_only_when_it_must),
        cmocka_unit_test(count_and_bandwidth_can_disagree),
        cmocka_unit_test(a_sticky_port_holds_off_a_preferred_one),
        cmocka_unit_test(a_better_link_that_is_out_of_sync_displaces_nothing),
        cmocka_unit_test(the_operators_choice_stands_and_outlives_a_restart),
        cmocka_unit_test(links_looped_back_to_us_stay_out),
        cmocka_unit_test(an_individual_link_aggregates_with_nothing),
        cmocka_unit_test(short_of_min_ports_the_partner_is_told_and_two_such_ends_recover),
        cmocka_unit_test(a_member_that_the_partner_withholds_does_not_count_toward_min_ports),
        cmocka_unit_test(a_partner_that_distributes_regardless_loses_our_sync_too),
        cmocka_unit_test(fallback_uses_one_member_fails_over_and_ends_with_the_first_lacpdu),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
