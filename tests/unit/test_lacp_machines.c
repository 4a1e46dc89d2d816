/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The receive, periodic, mux and transmit machines. */
#include <errno.h>

#include "tests/unit/lacp_fixture.h"

NET_TEST(two_active_ends_form_a_lag)
{
    net_form(net, 2);
    assert_int_equal(net_forwarding(a), 0x3);
    assert_int_equal(net_forwarding(b), 0x3);
    assert_true(a->carrier);
    assert_int_equal(a->ports[0].last.actor.state, 0x3d);
    assert_int_equal(a->ports[1].last.partner.id.port, 2);
}

NET_TEST(a_passive_end_speaks_only_to_an_active_one)
{
    a->settings.active = b->settings.active = false;
    net_form(net, 1);
    net_run(net, SECONDS(100));
    assert_int_equal(a->ports[0].lacpdus + b->ports[0].lacpdus, 0);

    b->settings.active = true;
    net_configure(b);
    net_run(net, SECONDS(2));
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[0].last.actor.state, 0x3c);
}

NET_TEST(each_end_sends_at_the_rate_that_the_other_asks_for)
{
    a->settings.fast_rate = true;
    net_form(net, 1);
    a->ports[0].lacpdus = b->ports[0].lacpdus = 0;
    net_run(net, SECONDS(300));
    assert_int_equal(a->ports[0].lacpdus, 10);
    assert_int_equal(b->ports[0].lacpdus, 300);
}

NET_TEST(members_that_send_at_nearly_the_same_time_fall_into_step)
{
    net_form(net, 2);
    struct lacp_frame forgetful = last_lacpdu(b, 1);

    forgetful.lacpdu.partner.state ^= LACP_TIMEOUT;
    net_run(net, SECONDS(30));
    net_run(net, a->ports[0].sent_at[2] + SECONDS(30) + 200 - net->now);
    net_inject(&a->ports[1], &forgetful);
    assert_int_equal(a->ports[1].sent_at[2] - a->ports[0].sent_at[2], 200);
    net_run(net, SECONDS(30));
    assert_int_equal(a->ports[1].sent_at[2], a->ports[0].sent_at[2]);
}

static void expect_timeout(struct net *net, struct net_end *a, struct net_end *b, msec_t timeout)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    net_run(net, status(a, 0).heard_at + timeout - 1 - net->now);
    assert_int_equal(net_forwarding(a), 0x1);
    net_run(net, 1);
    assert_int_equal(status(a, 0).rx, LACP_RX_EXPIRED);
    assert_int_equal(a->ports[0].forwarding, LACP_FORWARD_NONE);
    assert_false(a->carrier);
    net_run(net, SECONDS(3));
    assert_int_equal(status(a, 0).rx, LACP_RX_DEFAULTED);
    assert_int_equal(counter(a, 0, LACP_TIMES_EXPIRED), 1);
    assert_int_equal(counter(a, 0, LACP_TIMES_DEFAULTED), 1);
}

NET_TEST(a_silent_partner_expires_after_90_s_at_the_slow_rate)
{
    expect_timeout(net, a, b, SECONDS(90));
}

NET_TEST(a_silent_partner_expires_after_3_s_at_the_fast_rate)
{
    a->settings.fast_rate = true;
    expect_timeout(net, a, b, SECONDS(3));
}

NET_TEST(sync_is_believed_only_if_the_record_of_us_is_right)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    const struct lacp_frame right = last_lacpdu(b, 0);
    struct lacp_frame wrong[] = {right, right, right, right, right, right};

    wrong[0].lacpdu.partner.id.system_priority--;
    wrong[1].lacpdu.partner.id.system.bytes[5]++;
    wrong[2].lacpdu.partner.id.key++;
    wrong[3].lacpdu.partner.id.port_priority++;
    wrong[4].lacpdu.partner.id.port++;
    wrong[5].lacpdu.partner.state ^= LACP_AGGREGATION;
    for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
        net_inject(&a->ports[0], &wrong[i]);
        assert_int_equal(a->ports[0].forwarding, LACP_FORWARD_NONE);
        net_inject(&a->ports[0], &right);
        assert_int_equal(a->ports[0].forwarding, LACP_FORWARD_BOTH);
    }
}

NET_TEST(we_only_receive_from_a_partner_that_is_not_collecting)
{
    net_form(net, 1);
    struct lacp_frame frame = last_lacpdu(b, 0);

    frame.lacpdu.actor.state &= (uint8_t) ~(LACP_COLLECTING | LACP_DISTRIBUTING);
    net_inject(&a->ports[0], &frame);
    assert_int_equal(a->ports[0].forwarding, LACP_FORWARD_RECEIVE);
    assert_int_equal(a->ports[0].last.actor.state & IN_SERVICE,
                     LACP_SYNCHRONIZATION | LACP_COLLECTING);
}

NET_TEST(a_flood_gets_three_answers_a_second_and_the_last_is_not_forgotten)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    struct lacp_frame frame = last_lacpdu(b, 0);

    a->ports[0].lacpdus = 0;
    for (uint16_t key = 100; key < 200; key++) {
        frame.lacpdu.actor.id.key = key;
        net_inject(&a->ports[0], &frame);
        net_run(net, 9);
    }
    assert_int_equal(a->ports[0].lacpdus, 3);
    net_run(net, 200);
    assert_int_equal(a->ports[0].last.partner.id.key, 199);
}

NET_TEST(a_lacpdu_that_could_not_be_sent_is_sent_later)
{
    net_form(net, 1);
    a->ports[0].send_error = -ENOBUFS;
    a->settings.fast_rate = true;
    net_configure(a);
    net_run(net, 450);
    assert_int_equal(counter(a, 0, LACP_SEND_ERRORS), 5);
    a->ports[0].send_error = 0;
    net_run(net, 100);
    assert_true(a->ports[0].last.actor.state & LACP_TIMEOUT);
    assert_int_equal(a->ports[0].flaps, 0);
}

NET_TEST(a_script_that_speaks_0xf1_does_not_starve_its_daemon_of_version_1)
{
    b->settings.f1_enabled = false;
    net_form(net, 1);
    struct lacp_frame crafted = last_lacpdu(b, 0);
    msec_t version_1_at = net->now;

    crafted.lacpdu.version = LACP_VERSION_F1;
    crafted.lacpdu.actor_count = 5;
    crafted.lacpdu.partner_count = 3;
    for (int second = 0; second < 300; second++) {
        if (second % 14 == 0) /* So that it often comes just before our own period ends. */
            net_inject(&a->ports[0], &crafted);
        net_run(net, SECONDS(1));
        if (a->ports[0].last.version == LACP_VERSION_1)
            version_1_at = a->ports[0].sent_at[2];
        assert_true(net->now - version_1_at <= SECONDS(61));
    }
}

NET_TEST(a_marker_is_echoed_but_a_flood_of_them_is_not)
{
    const struct lacp_frame marker = {
        .kind = LACP_FRAME_MARKER,
        .marker = {9, {{2, 0, 0, 0, 0, 2}}, {1, 2, 3, 4}},
    };

    net_form(net, 1);
    for (int i = 0; i < 20; i++)
        net_inject(&a->ports[0], &marker);
    assert_int_equal(a->ports[0].last_frame.kind, LACP_FRAME_MARKER_RESPONSE);
    assert_memory_equal(&a->ports[0].last_frame.marker, &marker.marker, sizeof marker.marker);
    assert_int_equal(counter(a, 0, LACP_MARKERS_RECEIVED), 20);
    assert_int_equal(counter(a, 0, LACP_MARKERS_SENT), 5);
}

NET_TEST(a_momentary_admin_down_is_invisible_and_a_lasting_one_is_signalled)
{
    net_form(net, 1);
    lacp_set_admin(a->lag, false, net->now);
    net_configure(a);
    net_run(net, 900);
    lacp_set_admin(a->lag, true, net->now);
    net_run(net, SECONDS(5));
    assert_int_equal(a->ports[0].flaps + b->ports[0].flaps, 0);

    lacp_set_admin(a->lag, false, net->now);
    net_configure(a);
    net_run(net, 1010);
    assert_int_equal(net_forwarding(b), 0);
    a->ports[0].lacpdus = 0;
    net_run(net, SECONDS(100));
    assert_int_equal(a->ports[0].lacpdus, 0);
    assert_int_equal(status(a, 0).rx, LACP_RX_DISABLED);
}

NET_TEST(a_port_that_leaves_tells_its_partner)
{
    net_form(net, 2);
    lacp_port_leave(a->ports[1].core, net->now);
    net_run(net, 5);
    assert_int_equal(a->ports[1].last.actor.state & IN_SERVICE, 0);
    assert_int_equal(net_forwarding(b), 0x1);
}

NET_TEST(a_change_of_rate_either_way_disturbs_nothing)
{
    net_form(net, 1);
    for (int i = 0; i < 4; i++) {
        a->settings.fast_rate = !a->settings.fast_rate;
        net_configure(a);
        net_run(net, SECONDS(100));
    }
    assert_int_equal(a->ports[0].flaps + b->ports[0].flaps, 0);
}

NET_TEST(draining_stops_sending_then_tells_the_partner_then_stops_receiving)
{
    net_form(net, 2);
    a->ports[1].settings.drained = true;
    net_configure(a);
    assert_int_equal(a->ports[1].forwarding, LACP_FORWARD_RECEIVE);
    net_run(net, 200);
    assert_int_equal(b->ports[1].forwarding, LACP_FORWARD_BOTH);
    net_run(net, 100);
    assert_int_equal(b->ports[1].forwarding, LACP_FORWARD_NONE);
    assert_int_equal(a->ports[1].forwarding, LACP_FORWARD_RECEIVE);
    net_run(net, 300);
    assert_int_equal(a->ports[1].forwarding, LACP_FORWARD_NONE);
    assert_int_equal(a->ports[0].flaps + b->ports[0].flaps, 0);
}

NET_TEST(a_minute_out_of_sync_counts_once_as_churn)
{
    b->ports[0].mute = true;
    net_form(net, 1);
    net_run(net, SECONDS(54));
    assert_int_equal(counter(a, 0, LACP_ACTOR_CHURN), 0);
    net_run(net, SECONDS(300));
    assert_int_equal(counter(a, 0, LACP_ACTOR_CHURN), 1);
    assert_int_equal(counter(a, 0, LACP_PARTNER_CHURN), 1);
}

NET_TEST(a_lacpdu_claims_no_more_than_the_data_path_does)
{
    a->data_path_is_stuck = true;
    net_start(a);
    net_start(b);
    net_plug(&a->ports[0], &b->ports[0]);
    net_run(net, SECONDS(100));
    assert_int_equal(a->ports[0].last.actor.state & IN_SERVICE, LACP_SYNCHRONIZATION);
    assert_int_equal(net_forwarding(b), 0);

    a->data_path_is_stuck = false;
    net_configure(a);
    net_run(net, SECONDS(1));
    assert_int_equal(net_forwarding(a) & net_forwarding(b), 0x1);
}

NET_TEST(draining_waits_until_the_data_path_has_stopped_sending)
{
    net_form(net, 2);
    a->data_path_is_stuck = a->ports[1].settings.drained = true;
    net_configure(a);
    net_run(net, SECONDS(10));
    assert_true(a->ports[1].last.actor.state & LACP_COLLECTING);

    a->data_path_is_stuck = false;
    net_configure(a);
    net_run(net, SECONDS(2));
    assert_int_equal(status(a, 1).mux, LACP_MUX_WAITING);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_active_ends_form_a_lag),
        cmocka_unit_test(a_passive_end_speaks_only_to_an_active_one),
        cmocka_unit_test(each_end_sends_at_the_rate_that_the_other_asks_for),
        cmocka_unit_test(members_that_send_at_nearly_the_same_time_fall_into_step),
        cmocka_unit_test(a_silent_partner_expires_after_90_s_at_the_slow_rate),
        cmocka_unit_test(a_silent_partner_expires_after_3_s_at_the_fast_rate),
        cmocka_unit_test(sync_is_believed_only_if_the_record_of_us_is_right),
        cmocka_unit_test(we_only_receive_from_a_partner_that_is_not_collecting),
        cmocka_unit_test(a_flood_gets_three_answers_a_second_and_the_last_is_not_forgotten),
        cmocka_unit_test(a_lacpdu_that_could_not_be_sent_is_sent_later),
        cmocka_unit_test(a_script_that_speaks_0xf1_does_not_starve_its_daemon_of_version_1),
        cmocka_unit_test(a_marker_is_echoed_but_a_flood_of_them_is_not),
        cmocka_unit_test(a_momentary_admin_down_is_invisible_and_a_lasting_one_is_signalled),
        cmocka_unit_test(a_port_that_leaves_tells_its_partner),
        cmocka_unit_test(a_change_of_rate_either_way_disturbs_nothing),
        cmocka_unit_test(draining_stops_sending_then_tells_the_partner_then_stops_receiving),
        cmocka_unit_test(a_minute_out_of_sync_counts_once_as_churn),
        cmocka_unit_test(a_lacpdu_claims_no_more_than_the_data_path_does),
        cmocka_unit_test(draining_waits_until_the_data_path_has_stopped_sending),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
