/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SONiC's LAG and member files, against those that its teamd wrote. */
#include <errno.h>

#include "tests/unit/scratch.h"
#include "wr/teamd/sonic_files.h"

#define LAG      "PortChannel1"
#define RECORDED TEST_DATA "/sonic-teamd/saved"

static struct sonic_lag read_from(const char *directory)
{
    struct sonic_lag lag;
    struct problem problem;

    assert_int_equal(sonic_files_read(directory, LAG, &lag, &problem), 0);
    return lag;
}

static void assert_same_file(const char *one, const char *other, const char *name)
{
    char *data[2];
    size_t size[2];

    assert_int_equal(file_read(one, name, 4096, &data[0], &size[0]), 0);
    assert_int_equal(file_read(other, name, 4096, &data[1], &size[1]), 0);
    assert_int_equal(size[0], size[1]);
    assert_memory_equal(data[0], data[1], size[0]);
    free(data[0]);
    free(data[1]);
}

static void recorded_files_are_read_and_written_back_unchanged(void **state)
{
    const char *recordings[] = {RECORDED, RECORDED "-count-5"};

    for (size_t i = 0; i < ARRAY_SIZE(recordings); i++) {
        struct sonic_lag lag = read_from(recordings[i]);
        struct mac system;

        assert_true(lag.carrier);
        assert_int_equal(lag.count, 2);
        assert_true(lag.members[1].enabled && lag.members[1].has_frame);
        assert_true(sonic_lag_system(&lag, &system));
        assert_string_equal(mac_format(&system).text, "02:00:00:00:00:01");

        assert_int_equal(sonic_files_write(*state, LAG, &lag), 0);
        assert_same_file(recordings[i], *state, LAG);
        assert_same_file(recordings[i], *state, "Ethernet0");
        assert_same_file(recordings[i], *state, "Ethernet4");
        sonic_lag_clear(&lag);
    }
}

TEST(a_malformed_lag_file_is_refused_with_its_line)
{
    static const char *const cases[][2] = {
        {"", "line 1: expected 0 or 1"},
        {"2\n0\n", "line 1"},
        {"1\n0", "line 2"},
        {"1\n-1\n", "line 2"},
        {"1\n1025\n", "line 2: expected a number of members up to 1024"},
        {"1\n1\n../x\n1\n", "line 3: expected an interface name"},
        {"1\n1\n/etc/passwd\n1\n", "line 3"},
        {"1\n1\n..\n1\n", "line 3"},
        {"1\n1\n\n1\n", "line 3"},
        {"1\n1\nsixteen-letters!\n1\n", "line 3"},
        {"1\n1\neth0\nyes\n", "line 4"},
        {"1\n2\neth0\n1\n", "line 5"},
    };
    static const char with_nul[] = "1\n1\neth\0x\n1\n";
    struct sonic_lag lag;
    struct problem problem;

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_int_equal(sonic_lag_parse(cases[i][0], strlen(cases[i][0]), &lag, &problem),
                         -EINVAL);
        assert_holds(problem.text, cases[i][1]);
        assert_null(lag.members);
    }
    assert_int_equal(sonic_lag_parse(with_nul, sizeof with_nul - 1, &lag, &problem), -EINVAL);
}

TEST(a_member_that_is_listed_twice_counts_once)
{
    static const char text[] = "0\n3\na\n1\nb\n0\na\n1\n";
    struct sonic_lag lag;
    struct problem problem;

    assert_int_equal(sonic_lag_parse(text, strlen(text), &lag, &problem), 0);
    assert_false(lag.carrier);
    assert_int_equal(lag.count, 2);
    assert_true(lag.members[0].enabled && !lag.members[1].enabled);
    sonic_lag_clear(&lag);
}

static void only_a_regular_file_of_one_frame_is_a_member_file(void **state)
{
    char *link = xasprintf("%s/link", (char *)*state);
    char frame[SONIC_FRAME_SIZE + 2] = "";

    memset(frame, 'x', SONIC_FRAME_SIZE + 1);
    put_file(*state, "long", frame);
    put_file(*state, "right", frame + 1);
    put_file(*state, "short", frame + 2);
    assert_int_equal(symlink("right", link), 0);
    put_file(*state, LAG, "1\n5\nright\n1\nlong\n1\nshort\n1\nlink\n1\nmissing\n1\n");

    struct sonic_lag lag = read_from(*state);
    assert_int_equal(lag.count, 5);
    for (size_t i = 0; i < lag.count; i++)
        assert_int_equal(lag.members[i].has_frame, i == 0);
    sonic_lag_clear(&lag);
    free(link);
}

static void the_largest_lag_survives(void **state)
{
    struct sonic_lag lag = {0};

    for (int i = 0; i < SONIC_MAX_MEMBERS; i++) {
        char name[IFNAME_SIZE];

        (void)snprintf(name, sizeof name, "%015d", i);
        sonic_lag_add(&lag, name, true);
    }
    assert_int_equal(sonic_files_write(*state, LAG, &lag), 0);
    struct sonic_lag again = read_from(*state);
    assert_int_equal(again.count, SONIC_MAX_MEMBERS);
    assert_int_equal(sonic_lag_digest(&again), sonic_lag_digest(&lag));
    sonic_lag_clear(&again);
    sonic_lag_clear(&lag);
}

static void old_files_go_and_those_of_others_stay(void **state)
{
    struct sonic_lag lag = read_from(RECORDED);
    struct mac system;

    put_file(*state, "Ethernet8", "of another LAG");
    assert_int_equal(sonic_files_write(*state, LAG, &lag), 0);
    lag.members[0] = (struct sonic_member){.name = "Ethernet4"};
    assert_true(sonic_lag_system(&lag, &system));
    assert_int_equal(sonic_files_write(*state, LAG, &lag), 0);
    assert_false(has_file(*state, "Ethernet4"));
    assert_true(has_file(*state, "Ethernet0"));

    assert_int_equal(sonic_files_remove(*state, LAG, &lag), 0);
    assert_false(has_file(*state, LAG) || has_file(*state, "Ethernet0"));
    assert_true(has_file(*state, "Ethernet8"));
    sonic_lag_clear(&lag);
}

TEST(the_digest_covers_all_that_the_files_hold)
{
    struct sonic_lag lag = read_from(RECORDED);
    uint32_t digest = sonic_lag_digest(&lag);
    bool *flags[] = {&lag.carrier, &lag.members[0].enabled, &lag.members[1].has_frame};

    for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
        *flags[i] = false;
        assert_int_not_equal(sonic_lag_digest(&lag), digest);
        *flags[i] = true;
    }
    assert_int_equal(sonic_lag_digest(&lag), digest);
    lag.members[1].frame[SONIC_FRAME_SIZE - 1] = 1;
    assert_int_not_equal(sonic_lag_digest(&lag), digest);
    sonic_lag_clear(&lag);
}

TEST(only_a_member_in_fallback_is_enabled_without_a_lacpdu)
{
    struct sonic_lag lag = read_from(RECORDED);

    assert_false(sonic_lag_is_damaged(&lag));
    memset(lag.members[0].frame, 'x', SONIC_FRAME_SIZE);
    assert_true(sonic_lag_is_damaged(&lag));
    lag.members[0].has_frame = lag.members[1].has_frame = false;
    assert_true(sonic_lag_is_damaged(&lag));
    lag.members[1].enabled = false;
    assert_false(sonic_lag_is_damaged(&lag));
    sonic_lag_clear(&lag);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(recorded_files_are_read_and_written_back_unchanged),
        cmocka_unit_test(a_malformed_lag_file_is_refused_with_its_line),
        cmocka_unit_test(a_member_that_is_listed_twice_counts_once),
        SCRATCH_TEST(only_a_regular_file_of_one_frame_is_a_member_file),
        SCRATCH_TEST(the_largest_lag_survives),
        SCRATCH_TEST(old_files_go_and_those_of_others_stay),
        cmocka_unit_test(the_digest_covers_all_that_the_files_hold),
        cmocka_unit_test(only_a_member_in_fallback_is_enabled_without_a_lacpdu),
    };

    return cmocka_run_group_tests(tests, enter_source_tree, NULL);
}
