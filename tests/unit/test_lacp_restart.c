/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The core's part in a restart: fresh state, probation, takeover and awaited members. */
#include "tests/unit/lacp_fixture.h"

static void restart(struct net_end *end, bool planned, msec_t away)
{
    net_stop(end, planned);
    net_run(end->net, away);
    net_start_warm(end);
}

NET_TEST(the_first_lacpdu_repeats_the_last_and_leaves_at_once)
{
    net_form(net, 1);
    const struct lacpdu before = a->ports[0].last;

    restart(a, true, SECONDS(80));
    assert_int_equal(a->ports[0].sent_at[2], net->now);
    assert_true(port_id_equal(&a->ports[0].last.actor.id, &before.actor.id));
    assert_true(port_id_equal(&a->ports[0].last.partner.id, &before.partner.id));
    assert_int_equal(a->ports[0].last.actor.state, before.actor.state);
    assert_false(lacp_is_restoring(a->lag, net->now));
}

NET_TEST(a_cold_start_is_noticed)
{
    net_form(net, 1);
    net_stop(a, true);
    net_start(a);
    net_run(net, SECONDS(5));
    assert_int_equal(b->ports[0].flaps, 1);
}

NET_TEST(after_a_crash_the_timeout_bit_draws_an_answer_at_once)
{
    net_form(net, 1);
    restart(a, false, SECONDS(20));
    assert_int_equal(a->ports[0].last.actor.state, 0x3d | LACP_TIMEOUT);
    assert_true(lacp_is_restoring(a->lag, net->now));
    net_run(net, 5);
    assert_int_equal(a->ports[0].last.actor.state, 0x3d);
    assert_false(lacp_is_restoring(a->lag, net->now));
    assert_int_equal(a->ports[0].flaps + b->ports[0].flaps, 0);
}

NET_TEST(probation_survives_a_lost_lacpdu)
{
    net_form(net, 1);
    a->ports[0].mute = true;
    restart(a, false, SECONDS(1));
    a->ports[0].mute = false;
    net_run(net, SECONDS(10));
    assert_int_equal(a->ports[0].flaps, 0);
}

NET_TEST(probation_provokes_a_partner_that_ignores_the_timeout_bit)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    restart(a, false, SECONDS(1));
    assert_int_equal(a->ports[0].last.partner.state, 0x3d);
    net_run(net, SECONDS(1));
    assert_int_equal(a->ports[0].last.partner.state, 0x3d | LACP_TIMEOUT);
}

NET_TEST(old_state_trusts_a_dead_partner_for_3_s)
{
    net_form(net, 1);
    net_stop(b, false);
    restart(a, true, SECONDS(151));
    net_run(net, SECONDS(3) - 1);
    assert_int_equal(net_forwarding(a), 0x1);
    net_run(net, 1);
    assert_int_equal(net_forwarding(a), 0);
}

/* Returns for how long a member forwards to a dead partner after this restart. */
static msec_t time_trusted(struct net *net, bool planned, msec_t away)
{
    struct net_end *a = &net->ends[0];

    net->ends[1].ports[0].mute = true;
    restart(a, planned, away);
    const msec_t started = net->now;
    while (net_forwarding(a))
        net_run(net, 100);
    return net->now - started;
}

NET_TEST(a_recent_crash_leaves_the_partner_its_whole_timeout)
{
    net_form(net, 1);
    assert_int_equal(time_trusted(net, false, SECONDS(20)), SECONDS(90));
}

NET_TEST(state_of_unknown_age_leaves_it_a_slow_period_and_a_margin)
{
    net_form(net, 1);
    a->age_is_unknown = true;
    assert_int_equal(time_trusted(net, false, SECONDS(20)), SECONDS(33));
}

NET_TEST(at_the_fast_rate_probation_is_no_longer_than_the_timeout)
{
    a->settings.fast_rate = true;
    net_form(net, 1);
    a->age_is_unknown = true;
    assert_int_equal(time_trusted(net, false, SECONDS(1)), SECONDS(3));
}

NET_TEST(a_fast_rate_that_the_partner_has_not_heard_of_shortens_nothing)
{
    net_form(net, 1);
    a->settings.fast_rate = true;
    assert_int_equal(time_trusted(net, false, SECONDS(1)), SECONDS(90));
}

NET_TEST(another_restart_does_not_renew_the_trust_in_stale_state)
{
    net_form(net, 1);
    net_stop(b, false);
    restart(a, true, SECONDS(151));
    assert_int_equal(time_trusted(net, false, 100), SECONDS(3));
}

NET_TEST(a_long_probation_urges_only_at_first)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    restart(a, false, SECONDS(1));
    net_run(net, SECONDS(4));
    const unsigned sent = a->ports[0].lacpdus;

    assert_int_equal(a->ports[0].last.actor.state, 0x3d);
    assert_int_equal(a->ports[0].last.partner.state, 0x3d);
    net_run(net, SECONDS(20));
    assert_int_equal(a->ports[0].lacpdus, sent);
}

NET_TEST(probation_honours_a_request_heard_before_the_crash)
{
    net_form(net, 1);
    net_stop(b, true);
    net_run(net, SECONDS(10));
    restart(a, false, SECONDS(10));
    net_run(net, SECONDS(129));
    assert_int_equal(net_forwarding(a), 0x1);
    net_run(net, SECONDS(2));
    assert_int_equal(net_forwarding(a), 0);
}

NET_TEST(a_key_changed_meanwhile_disturbs_only_its_member)
{
    net_form(net, 2);
    a->ports[1].settings.key = 8;
    restart(a, true, SECONDS(5));
    assert_int_equal(a->ports[1].last.actor.id.key, 8);
    net_run(net, SECONDS(20));
    assert_int_equal(net_forwarding(a), 0x1);
    assert_int_equal(a->ports[0].flaps + b->ports[0].flaps, 0);
}

NET_TEST(a_restart_in_the_middle_of_draining_keeps_receiving)
{
    net_form(net, 2);
    a->ports[1].settings.drained = true;
    net_configure(a);
    restart(a, false, 100);
    assert_int_equal(a->ports[1].forwarding, LACP_FORWARD_RECEIVE);
    net_run(net, SECONDS(2));
    assert_int_equal(a->ports[1].forwarding, LACP_FORWARD_NONE);
}

NET_TEST(an_unchanged_lacpdu_does_not_change_the_snapshot)
{
    net_form(net, 1);
    lacp_set_retry_count(b->lag, 5, net->now);
    net_configure(b);
    net_run(net, SECONDS(40));
    const struct lacp_snapshot before = lacp_port_snapshot(a->ports[0].core);

    net_run(net, SECONDS(300));
    struct lacp_snapshot after = lacp_port_snapshot(a->ports[0].core);
    assert_true(lacp_snapshot_equal(&before, &after));
    b->settings.fast_rate = true;
    net_configure(b);
    net_run(net, 5);
    after = lacp_port_snapshot(a->ports[0].core);
    assert_false(lacp_snapshot_equal(&before, &after));
}

/* As a daemon that finds the member forwarding, and no state. */
static void take_over(struct net_end *end)
{
    struct net_port *port = &end->ports[0];
    struct net_port *peer = port->peer;

    net_stop(end, false);
    port->peer = NULL;
    net_start(end);
    port->peer = peer;
    lacp_port_listen(port->core, end->net->now);
    net_configure(end);
    port->flaps = port->lacpdus = port->lacpdus_out_of_service = 0;
}

NET_TEST(a_takeover_forwards_in_silence_until_the_partner_speaks)
{
    net_form(net, 1);
    take_over(a);
    net_run(net, SECONDS(20));
    assert_int_equal(a->ports[0].lacpdus, 0);
    assert_true(a->carrier && lacp_is_restoring(a->lag, net->now));
    net_run(net, SECONDS(10));
    assert_int_equal(status(a, 0).mux, LACP_MUX_DISTRIBUTING);
    assert_int_equal(a->ports[0].flaps + a->ports[0].lacpdus_out_of_service, 0);
}

NET_TEST(a_takeover_gives_up_on_a_partner_that_never_speaks)
{
    net_form(net, 1);
    b->ports[0].mute = true;
    take_over(a);
    net_run(net, SECONDS(32));
    assert_int_equal(net_forwarding(a), 0x1);
    net_run(net, SECONDS(1));
    assert_int_equal(net_forwarding(a), 0);
}

NET_TEST(awaited_members_count_toward_min_ports)
{
    a->settings.min_ports = 2;
    net_start(a);
    lacp_await(a->lag, 1);
    net_start(b);
    net_plug(&a->ports[0], &b->ports[0]);
    net_run(net, SECONDS(5));
    assert_true(a->carrier);
    lacp_await(a->lag, 0);
    net_configure(a);
    assert_false(a->carrier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_lacpdu_repeats_the_last_and_leaves_at_once),
        cmocka_unit_test(a_cold_start_is_noticed),
        cmocka_unit_test(after_a_crash_the_timeout_bit_draws_an_answer_at_once),
        cmocka_unit_test(probation_survives_a_lost_lacpdu),
        cmocka_unit_test(probation_provokes_a_partner_that_ignores_the_timeout_bit),
        cmocka_unit_test(old_state_trusts_a_dead_partner_for_3_s),
        cmocka_unit_test(a_recent_crash_leaves_the_partner_its_whole_timeout),
        cmocka_unit_test(state_of_unknown_age_leaves_it_a_slow_period_and_a_margin),
        cmocka_unit_test(at_the_fast_rate_probation_is_no_longer_than_the_timeout),
        cmocka_unit_test(a_fast_rate_that_the_partner_has_not_heard_of_shortens_nothing),
        cmocka_unit_test(another_restart_does_not_renew_the_trust_in_stale_state),
        cmocka_unit_test(a_long_probation_urges_only_at_first),
        cmocka_unit_test(probation_honours_a_request_heard_before_the_crash),
        cmocka_unit_test(a_key_changed_meanwhile_disturbs_only_its_member),
        cmocka_unit_test(a_restart_in_the_middle_of_draining_keeps_receiving),
        cmocka_unit_test(an_unchanged_lacpdu_does_not_change_the_snapshot),
        cmocka_unit_test(a_takeover_forwards_in_silence_until_the_partner_speaks),
        cmocka_unit_test(a_takeover_gives_up_on_a_partner_that_never_speaks),
        cmocka_unit_test(awaited_members_count_toward_min_ports),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
