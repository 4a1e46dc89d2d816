/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The checkpoint file, and the merging of its configuration with a new one. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "tests/unit/scratch.h"
#include "wr/checksum.h"
#include "wr/teamd/checkpoint.h"

#define LAG "PortChannel1"

static struct checkpoint example(void)
{
    return (struct checkpoint){
        .lag = LAG,
        .boot_id = "0b5e1e55-0000-4000-8000-000000000001",
        .saved_at = (msec_t)1 << 40,
        .saved_wall = 1800000000000,
        .planned = true,
        .ifindex = 7,
        .addr = {MAC_SIZE, {2, 0, 0, 0, 0, 1}},
        .startup_debug_level = 1,
        .debug_level = 2,
        .sonic_digest = 0xfedcba98,
        .startup = json_of("{'a':1}"),
        .running = json_of("{'a':2}"),
        .enslaved = json_of("{'eth0':3}"),
        .refused = json_of("{'eth1':{'reason':'none'}}"),
        .watches = json_of("{'eth0':[]}"),
        .runner = json_of("{'b':[true]}"),
    };
}

static char *example_text(void)
{
    struct checkpoint checkpoint = example();
    char *text = checkpoint_encode(&checkpoint);

    checkpoint_clear(&checkpoint);
    return text;
}

/* Returns the example with one key replaced, or removed, under a checksum that is right. */
static char *example_with(const char *key, const char *value)
{
    char *text = example_text();
    json_t *root = json_loads(strchr(text, '\n'), 0, NULL);

    if (value)
        json_object_set_new(root, key, json_of(value));
    else
        json_object_del(root, key);
    char *body = json_dumps(root, 0);
    free(text);
    text = xasprintf("teamd-warm-checkpoint 1 %08" PRIx32 "\n%s",
                     checksum_add(0, body, strlen(body)), body);
    free(body);
    json_decref(root);
    return text;
}

static void assert_refused(const char *text, size_t size, const char *words)
{
    struct checkpoint checkpoint = {0};
    struct problem problem;

    assert_int_equal(checkpoint_decode(text, size, &checkpoint, &problem), -EINVAL);
    assert_null(checkpoint.startup);
    assert_holds(problem.text, words);
}

TEST(the_checksum_is_crc_32)
{
    assert_int_equal(checksum_add(0, "123456789", 9), 0xcbf43926);
    assert_int_equal(checksum_add(checksum_add(0, "1234", 4), "56789", 5), 0xcbf43926);
}

TEST(every_field_survives)
{
    struct checkpoint in = example();
    struct checkpoint out;
    struct problem problem;
    char *text = checkpoint_encode(&in);

    assert_int_equal(checkpoint_decode(text, strlen(text), &out, &problem), 0);
    assert_string_equal(out.lag, in.lag);
    assert_string_equal(out.boot_id, in.boot_id);
    assert_int_equal(out.saved_at, in.saved_at);
    assert_int_equal(out.saved_wall, in.saved_wall);
    assert_true(out.planned);
    assert_int_equal(out.ifindex, in.ifindex);
    assert_true(hwaddr_equal(&out.addr, &in.addr));
    assert_int_equal(out.startup_debug_level, in.startup_debug_level);
    assert_int_equal(out.debug_level, in.debug_level);
    assert_int_equal(out.sonic_digest, in.sonic_digest);
    assert_true(json_equal(out.startup, in.startup));
    assert_true(json_equal(out.running, in.running));
    assert_true(json_equal(out.enslaved, in.enslaved));
    assert_true(json_equal(out.refused, in.refused));
    assert_true(json_equal(out.watches, in.watches));
    assert_true(json_equal(out.runner, in.runner));
    checkpoint_clear(&out);
    checkpoint_clear(&in);
    free(text);
}

TEST(an_address_of_any_size_survives)
{
    struct checkpoint in = example();

    for (in.addr.size = 0; in.addr.size <= HWADDR_MAX_SIZE; in.addr.size++) {
        char *text = checkpoint_encode(&in);
        struct checkpoint out;
        struct problem problem;

        assert_int_equal(checkpoint_decode(text, strlen(text), &out, &problem), 0);
        assert_true(hwaddr_equal(&out.addr, &in.addr));
        checkpoint_clear(&out);
        free(text);
    }
    checkpoint_clear(&in);
}

TEST(every_truncation_and_every_flipped_bit_is_refused)
{
    char *text = example_text();
    uint8_t *bytes = (uint8_t *)text;
    size_t size = strlen(text);

    assert_refused(text, 0, "empty");
    for (size_t i = 0; i < size; i++) {
        assert_refused(text, i, "");
        for (unsigned bit = 1; bit <= UINT8_MAX; bit <<= 1) {
            bytes[i] ^= bit;
            assert_refused(text, size, "");
            bytes[i] ^= bit;
        }
    }
    free(text);
}

TEST(a_newer_format_is_named_whatever_follows)
{
    static const char text[] = "teamd-warm-checkpoint 12 anything\n\xff";

    assert_refused(text, strlen(text), "format 12 is newer");
}

TEST(missing_and_impossible_values_are_refused)
{
    static const char *const cases[][3] = {
        {"lag", NULL, "incomplete"},
        {"running", NULL, "incomplete"},
        {"planned", "1", "incomplete"},
        {"lag", "'../x'", "impossible"},
        {"address", "'nowhere'", "impossible"},
        {"saved_at", "-1", "impossible"},
        {"saved_at", "9223372036854775807", "impossible"},
        {"saved_wall", "-1", "impossible"},
        {"debug_level", "-1", "impossible"},
        {"startup", "[]", "impossible"},
        {"running", "null", "impossible"},
        {"enslaved", "3", "impossible"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        char *text = example_with(cases[i][0], cases[i][1]);

        assert_refused(text, strlen(text), cases[i][2]);
        free(text);
    }
}

TEST(the_runner_is_optional_and_unknown_keys_are_ignored)
{
    char *texts[] = {example_with("runner", NULL), example_with("added_later", "{}")};

    for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
        struct checkpoint checkpoint;
        struct problem problem;

        assert_int_equal(checkpoint_decode(texts[i], strlen(texts[i]), &checkpoint, &problem), 0);
        assert_int_equal(checkpoint.runner != NULL, i == 1);
        checkpoint_clear(&checkpoint);
        free(texts[i]);
    }
}

static void only_a_lags_own_file_is_loaded(void **state)
{
    const char *directory = *state;
    struct checkpoint checkpoint = {0};
    struct problem problem;
    char *text = example_text();

    assert_int_equal(checkpoint_load(directory, LAG, &checkpoint, &problem), -ENOENT);
    put_file(directory, "team9.teamd-checkpoint", text);
    assert_int_equal(checkpoint_load(directory, "team9", &checkpoint, &problem), -EINVAL);
    assert_holds(problem.text, "belongs to " LAG);
    assert_null(checkpoint.startup);

    put_file(directory, LAG ".teamd-checkpoint", text);
    assert_int_equal(checkpoint_load(directory, LAG, &checkpoint, &problem), 0);
    checkpoint_clear(&checkpoint);
    assert_true(has_file(directory, LAG ".teamd-checkpoint"));

    checkpoint_set_aside(directory, LAG);
    assert_false(has_file(directory, LAG ".teamd-checkpoint"));
    assert_true(has_file(directory, LAG ".teamd-checkpoint.rejected"));
    free(text);
}

TEST(its_name_is_no_interface_name)
{
    assert_false(ifname_is_valid(checkpoint_name("a").text));
}

TEST(a_setting_keeps_its_running_value_unless_its_configuration_changed)
{
    /* The old start-up configuration, the running one, the new start-up one, and the result. */
    static const char *const cases[][4] = {
        {"{'a':1}", "{'a':2}", "{'a':1}", "{'a':2}"},
        {"{'a':1}", "{'a':2}", "{'a':3}", "{'a':3}"},
        {"{'a':1}", "{'a':2}", "{}", "{}"},
        {"{}", "{'a':2}", "{'a':3}", "{'a':3}"},
        {"{}", "{'a':2}", "{'b':3}", "{'a':2,'b':3}"},
        /* What was removed at run time stays removed. */
        {"{'a':1,'b':1}", "{}", "{'a':1,'b':2}", "{'b':2}"},
        /* Objects merge key by key, at any depth. */
        {"{'r':{'a':1,'b':1}}", "{'r':{'a':2,'b':2}}", "{'r':{'a':1,'b':3}}",
         "{'r':{'a':2,'b':3}}"},
        {"{}", "{'p':{'e.5':{'key':9}}}", "{'p':{'e.5':{'prio':1},'f':{}}}",
         "{'p':{'e.5':{'key':9,'prio':1},'f':{}}}"},
        {"{'p':{'e':{'a':1}}}", "{'p':{'e':{'a':1}}}", "{'p':{}}", "{'p':{}}"},
        {"{'p':{'e':{'a':1}}}", "{'p':{'e':{'a':1,'b':2}}}", "{}", "{'p':{'e':{'b':2}}}"},
        /* An array is one setting, and so is a value that changes its type. */
        {"{'h':[1,2]}", "{'h':[1,2,3]}", "{'h':[2]}", "{'h':[2]}"},
        {"{'w':{'a':1}}", "{'w':{'a':1,'b':2}}", "{'w':[{'a':1}]}", "{'w':[{'a':1}]}"},
        {"{'w':[1]}", "{'w':{'b':2}}", "{'w':{'a':1}}", "{'w':{'a':1}}"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct checkpoint old = {.startup = json_of(cases[i][0]), .running = json_of(cases[i][1])};
        json_t *startup = json_of(cases[i][2]);
        json_t *expected = json_of(cases[i][3]);
        json_t *merged = checkpoint_merge_config(&old, startup);

        if (!json_equal(merged, expected))
            fail_msg("case %zu gives %s", i, json_dumps(merged, 0));
        assert_true(merged != startup && merged != old.running);
        json_decref(merged);
        json_decref(expected);
        json_decref(startup);
        checkpoint_clear(&old);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checksum_is_crc_32),
        cmocka_unit_test(every_field_survives),
        cmocka_unit_test(an_address_of_any_size_survives),
        cmocka_unit_test(every_truncation_and_every_flipped_bit_is_refused),
        cmocka_unit_test(a_newer_format_is_named_whatever_follows),
        cmocka_unit_test(missing_and_impossible_values_are_refused),
        cmocka_unit_test(the_runner_is_optional_and_unknown_keys_are_ignored),
        SCRATCH_TEST(only_a_lags_own_file_is_loaded),
        cmocka_unit_test(its_name_is_no_interface_name),
        cmocka_unit_test(a_setting_keeps_its_running_value_unless_its_configuration_changed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
