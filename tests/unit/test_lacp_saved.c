/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LACP runner's saved state, in the checkpoint and in SONiC's files. */
#include "runners/lacp/saved.h"
#include "tests/unit/scratch.h"
#include "wr/teamd/checkpoint.h"

#define LAG "PortChannel1"

static const struct port_id OURS = {100, {{2, 0, 0, 0, 0, 1}}, 11, 255, 5};
static const struct port_id THEIRS = {200, {{2, 0, 0, 0, 0, 2}}, 12, 128, 105};

static struct lacp_saved example(void)
{
    struct lacp_saved saved = {.await_until = 9000};
    struct lacp_saved_member *member = lacp_saved_add(&saved, "eth0.5");

    member->snapshot = (struct lacp_snapshot){
        .rx = LACP_RX_CURRENT,
        .mux = LACP_MUX_DISTRIBUTING,
        .actor = OURS,
        .has_partner = true,
        .heard_from = {{2, 0, 0, 0, 0, 3}},
        .heard = {.version = LACP_VERSION_F1,
                  .actor = {THEIRS, 0x3d},
                  .partner = {OURS, 0x3f},
                  .actor_count = 5,
                  .partner_count = 4},
        .preferred = true,
        .requested_count = 150,
        .requested_at = 5000,
        .announced_count = 5,
        .partner_knows_6300 = true,
    };
    for (enum lacp_counter i = 0; i < LACP_COUNTER_COUNT; i++)
        member->counters.value[i] = (uint64_t)i << 40;
    member->carrier_changes = UINT32_MAX;
    member->drained = member->awaited = member->on_probation = true;
    lacp_saved_add(&saved, "eth1");
    return saved;
}

static struct lacp_saved through_json(const struct lacp_saved *saved, msec_t clock_shift)
{
    json_t *json = lacp_saved_to_json(saved);
    struct lacp_saved again;

    assert_true(lacp_saved_from_json(json, clock_shift, &again));
    json_decref(json);
    return again;
}

static void assert_survives(const struct lacp_saved *saved)
{
    struct lacp_saved again = through_json(saved, 0);

    assert_int_equal(again.count, saved->count);
    assert_int_equal(again.await_until, saved->await_until);
    for (size_t i = 0; i < saved->count; i++) {
        const struct lacp_saved_member *in = &saved->members[i];
        const struct lacp_saved_member *out = lacp_saved_find(&again, in->name);

        assert_true(lacp_snapshot_equal(&in->snapshot, &out->snapshot));
        assert_memory_equal(&in->counters, &out->counters, sizeof in->counters);
        assert_int_equal(in->carrier_changes, out->carrier_changes);
        assert_int_equal(in->drained, out->drained);
        assert_int_equal(in->awaited, out->awaited);
        assert_int_equal(in->on_probation, out->on_probation);
    }
    lacp_saved_clear(&again);
}

TEST(every_field_survives_in_every_state)
{
    struct lacp_saved saved = example();
    struct lacp_snapshot *snapshot = &saved.members[0].snapshot;

    for (enum lacp_rx rx = 0; rx <= LACP_RX_CURRENT; rx++)
        for (enum lacp_mux mux = 0; mux <= LACP_MUX_LISTENING; mux++) {
            snapshot->rx = rx;
            snapshot->mux = mux;
            assert_survives(&saved);
        }
    lacp_saved_clear(&saved);
}

TEST(times_move_to_the_clock_of_a_new_boot)
{
    struct lacp_saved saved = example();
    struct lacp_saved shifted = through_json(&saved, -8000);

    assert_int_equal(shifted.await_until, 1000);
    assert_int_equal(shifted.members[0].snapshot.requested_at, -3000);
    assert_survives(&shifted);
    lacp_saved_clear(&shifted);
    lacp_saved_clear(&saved);
}

TEST(one_bad_value_spoils_the_whole)
{
    static const char *const cases[][2] = {
        {"receive", "'asleep'"},     {"mux", "4"},
        {"actor", "null"},           {"actor.key", "65536"},
        {"actor.port", "-1"},        {"actor.system", "'02:00'"},
        {"last_lacpdu", "'0180c2'"}, {"requested_count", "2"},
        {"announced_count", "256"},  {"requested_at", "9223372036854775807"},
        {"carrier_changes", "-1"},
    };
    struct lacp_saved saved = example();
    struct lacp_saved again;

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        json_t *json = lacp_saved_to_json(&saved);

        json_set_at(json_object_get(json_at(json, "members"), "eth0.5"), cases[i][0],
                    json_of(cases[i][1]));
        if (lacp_saved_from_json(json, 0, &again))
            fail_msg("%s may be %s", cases[i][0], cases[i][1]);
        assert_null(again.members);
        json_decref(json);
    }
    lacp_saved_add(&saved, "../x");
    json_t *json = lacp_saved_to_json(&saved);
    assert_false(lacp_saved_from_json(json, 0, &again));
    json_decref(json);
    lacp_saved_clear(&saved);
}

TEST(sonics_files_give_our_identity_and_come_back_unchanged)
{
    const char *recordings[] = {TEST_DATA "/sonic-teamd/saved",
                                TEST_DATA "/sonic-teamd/saved-count-5"};

    for (size_t i = 0; i < ARRAY_SIZE(recordings); i++) {
        struct sonic_lag in;
        struct sonic_lag out = {.carrier = true};
        struct lacp_saved saved;
        struct problem problem;

        assert_int_equal(sonic_files_read(recordings[i], LAG, &in, &problem), 0);
        lacp_saved_from_sonic(&in, &saved);
        const struct lacp_snapshot *snapshot = &lacp_saved_find(&saved, "Ethernet4")->snapshot;
        assert_int_equal(snapshot->mux, LACP_MUX_DISTRIBUTING);
        assert_int_equal(snapshot->actor.port, 5);
        assert_int_equal(snapshot->actor.key, i ? 0 : 11);
        assert_int_equal(lacp_snapshot_patience(snapshot), SECONDS(i ? 150 : 90));

        lacp_saved_to_sonic(&saved, &out);
        assert_int_equal(out.count, in.count);
        assert_int_equal(sonic_lag_digest(&out), sonic_lag_digest(&in));
        sonic_lag_clear(&out);
        sonic_lag_clear(&in);
        lacp_saved_clear(&saved);
    }
}

TEST(an_enabled_member_without_a_sound_frame_is_taken_over)
{
    struct sonic_lag sonic = {0};
    struct lacp_saved saved;

    sonic_lag_add(&sonic, "missing", true);
    sonic_lag_add(&sonic, "zeros", true)->has_frame = true;
    sonic_lag_add(&sonic, "disabled", false);
    lacp_saved_from_sonic(&sonic, &saved);
    assert_int_equal(saved.members[0].snapshot.mux, LACP_MUX_LISTENING);
    assert_int_equal(saved.members[1].snapshot.mux, LACP_MUX_LISTENING);
    assert_int_equal(saved.members[2].snapshot.mux, LACP_MUX_DETACHED);
    lacp_saved_clear(&saved);
    sonic_lag_clear(&sonic);
}

TEST(sonic_gets_only_frames_that_it_accepts_and_that_are_current)
{
    struct lacp_saved saved = example();
    struct sonic_lag sonic = {0};

    saved.members[0].snapshot.heard.version = 2;
    saved.members[1].snapshot = saved.members[0].snapshot;
    saved.members[1].snapshot.rx = LACP_RX_EXPIRED;
    saved.members[1].snapshot.mux = LACP_MUX_ATTACHED;
    lacp_saved_to_sonic(&saved, &sonic);
    assert_true(sonic.members[0].enabled && sonic.members[0].has_frame);
    assert_int_equal(sonic.members[0].frame[15], LACP_VERSION_1);
    assert_false(sonic.members[1].enabled || sonic.members[1].has_frame);
    sonic_lag_clear(&sonic);
    lacp_saved_clear(&saved);
}

/* Switches hold files like this one. Never write it anew: add a folder for the next format. */
TEST(the_kept_checkpoint_of_format_1_loads)
{
    struct checkpoint checkpoint;
    struct lacp_saved saved;
    struct problem problem;

    assert_int_equal(checkpoint_load(TEST_DATA "/checkpoints/1", LAG, &checkpoint, &problem), 0);
    assert_true(checkpoint.planned);
    assert_string_equal(hwaddr_format(&checkpoint.addr).text, "02:00:00:00:00:01");
    assert_null(json_at(checkpoint.startup, "ports"));
    assert_int_equal(json_int_at(checkpoint.running, "ports.Ethernet4.lacp_key", 0), 11);

    assert_true(lacp_saved_from_json(checkpoint.runner, 0, &saved));
    assert_int_equal(saved.count, 2);
    const struct lacp_saved_member *member = lacp_saved_find(&saved, "Ethernet4");
    assert_int_equal(member->snapshot.rx, LACP_RX_CURRENT);
    assert_int_equal(member->snapshot.mux, LACP_MUX_DISTRIBUTING);
    assert_int_equal(member->snapshot.actor.port, 5);
    assert_int_equal(member->snapshot.heard.actor.id.port, 105);
    assert_true(member->snapshot.partner_knows_6300);
    assert_true(member->counters.value[LACP_LACPDUS_RECEIVED] > 0);
    lacp_saved_clear(&saved);
    checkpoint_clear(&checkpoint);
}

TEST(a_checkpoint_of_the_current_format_is_kept)
{
    char *directory = xasprintf(TEST_DATA "/checkpoints/%d", CHECKPOINT_VERSION);

    assert_true(has_file(directory, checkpoint_name(LAG).text));
    free(directory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_field_survives_in_every_state),
        cmocka_unit_test(times_move_to_the_clock_of_a_new_boot),
        cmocka_unit_test(one_bad_value_spoils_the_whole),
        cmocka_unit_test(sonics_files_give_our_identity_and_come_back_unchanged),
        cmocka_unit_test(an_enabled_member_without_a_sound_frame_is_taken_over),
        cmocka_unit_test(sonic_gets_only_frames_that_it_accepts_and_that_are_current),
        cmocka_unit_test(the_kept_checkpoint_of_format_1_loads),
        cmocka_unit_test(a_checkpoint_of_the_current_format_is_kept),
    };

    return cmocka_run_group_tests(tests, enter_source_tree, NULL);
}
