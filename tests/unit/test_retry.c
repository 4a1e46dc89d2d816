/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The retry-count frame and its rules, against docs/ethertype-6300.md. */
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

#include "ethertype6300/retry.h"
#include "util/alloc.h"

#define HEADER      0x01, 0x80, 0xc2, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x63, 0x00
#define ACTOR_TLV   1, 16, 0x80, 0x01, 2, 0, 0, 0, 0, 1, 0x27, 0x11, 0x00, 0xff, 0x00, 0x05
#define PARTNER_TLV 2, 16, 0xff, 0xfe, 2, 0, 0, 0, 0, 2, 0x00, 0x07, 0x01, 0x2c, 0x01, 0x65
#define COUNT_TLV   3, 4, 0x01, 0x02

enum {
    ROOMY_SIZE = 128,
    ACTOR_OFFSET = 14,
    PARTNER_OFFSET = 30,
    COUNT_OFFSET = 46,
    TERMINATOR_OFFSET = 50
};

static const uint8_t good_bytes[RETRY_FRAME_SIZE] = {HEADER, ACTOR_TLV, PARTNER_TLV, COUNT_TLV};
static const struct retry_frame good = {
    .actor = {0x8001, {{2, 0, 0, 0, 0, 1}}, 10001, 255, 5},
    .partner = {0xfffe, {{2, 0, 0, 0, 0, 2}}, 7, 300, 357},
    .count = 258,
};

/* Decodes from a buffer of the exact size, so that ASan sees a read past its end. */
static enum retry_verdict decode(const uint8_t *bytes, size_t size, struct retry_frame *frame)
{
    uint8_t *copy = xmemdup(bytes, size);
    enum retry_verdict verdict = retry_frame_decode(copy, size, frame);

    free(copy);
    return verdict;
}

/* What the receiver of `good` makes of these bytes. */
static enum retry_verdict judge(const uint8_t *bytes, size_t size)
{
    struct retry_frame frame;
    enum retry_verdict verdict = decode(bytes, size, &frame);

    if (verdict != RETRY_ACCEPTED)
        return verdict;
    return retry_check(&frame, &good.partner, &good.actor, true);
}

static enum retry_verdict judge_changed(size_t offset, uint8_t value)
{
    uint8_t bytes[RETRY_FRAME_SIZE];

    memcpy(bytes, good_bytes, sizeof bytes);
    bytes[offset] = value;
    return judge(bytes, sizeof bytes);
}

#define JUDGE_TLVS(...) judge((const uint8_t[ROOMY_SIZE]){HEADER, __VA_ARGS__}, ROOMY_SIZE)

TEST(a_frame_is_encoded_as_documented)
{
    uint8_t bytes[RETRY_FRAME_SIZE];

    memset(bytes, 0xaa, sizeof bytes);
    retry_frame_encode(&good, bytes);
    assert_memory_equal(bytes, good_bytes, sizeof bytes);
}

TEST(tlvs_are_read_in_any_order_and_unknown_ones_are_skipped)
{
    static const uint8_t frames[][ROOMY_SIZE] = {
        {HEADER, ACTOR_TLV, PARTNER_TLV, COUNT_TLV},
        {HEADER, COUNT_TLV, PARTNER_TLV, ACTOR_TLV},
        {HEADER, 4, 2, PARTNER_TLV, 0xff, 6, COUNT_TLV, COUNT_TLV, 4, 3, 0, ACTOR_TLV},
        {HEADER, ACTOR_TLV, PARTNER_TLV, COUNT_TLV, 0, 0, 3, 4, 0, 9},
    };

    for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
        struct retry_frame frame = {0};

        assert_int_equal(decode(frames[i], ROOMY_SIZE, &frame), RETRY_ACCEPTED);
        assert_memory_equal(&frame, &good, sizeof frame);
    }
}

TEST(each_tlv_must_appear_exactly_once)
{
    assert_int_equal(JUDGE_TLVS(PARTNER_TLV, COUNT_TLV), RETRY_MISSING_TLV);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, COUNT_TLV), RETRY_MISSING_TLV);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, 0, 0, COUNT_TLV), RETRY_MISSING_TLV);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, COUNT_TLV, ACTOR_TLV), RETRY_REPEATED_TLV);
    assert_int_equal(JUDGE_TLVS(PARTNER_TLV, PARTNER_TLV, ACTOR_TLV, COUNT_TLV),
                     RETRY_REPEATED_TLV);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, COUNT_TLV, COUNT_TLV), RETRY_REPEATED_TLV);
}

TEST(every_wrong_length_is_refused)
{
    static const size_t tlvs[] = {ACTOR_OFFSET, PARTNER_OFFSET, COUNT_OFFSET, TERMINATOR_OFFSET};

    for (size_t i = 0; i < ARRAY_SIZE(tlvs); i++)
        for (int length = 0; length <= UINT8_MAX; length++)
            assert_int_equal(judge_changed(tlvs[i] + 1, (uint8_t)length),
                             length == good_bytes[tlvs[i] + 1] ? RETRY_ACCEPTED : RETRY_BAD_LENGTH);
    assert_int_equal(JUDGE_TLVS(9, 0, ACTOR_TLV, PARTNER_TLV, COUNT_TLV), RETRY_BAD_LENGTH);
    assert_int_equal(JUDGE_TLVS(9, 1, ACTOR_TLV, PARTNER_TLV, COUNT_TLV), RETRY_BAD_LENGTH);
}

TEST(every_truncation_is_refused)
{
    static const uint8_t longer[] = {HEADER,      9,         18, ACTOR_TLV, ACTOR_TLV,
                                     PARTNER_TLV, COUNT_TLV, 0,  0};

    for (size_t size = 1; size < sizeof good_bytes; size++)
        assert_int_equal(judge(good_bytes, size), RETRY_TRUNCATED);
    for (size_t size = 1; size < sizeof longer; size++)
        assert_int_equal(judge(longer, size), RETRY_TRUNCATED);
    assert_int_equal(judge(longer, sizeof longer), RETRY_ACCEPTED);
}

TEST(every_bit_of_both_identities_must_match)
{
    for (size_t byte = 2; byte < 16; byte++) {
        for (int bit = 1; bit <= UINT8_MAX; bit <<= 1) {
            size_t actor = ACTOR_OFFSET + byte;
            size_t partner = PARTNER_OFFSET + byte;

            assert_int_equal(judge_changed(actor, good_bytes[actor] ^ bit), RETRY_WRONG_ACTOR);
            assert_int_equal(judge_changed(partner, good_bytes[partner] ^ bit),
                             RETRY_WRONG_PARTNER);
        }
    }
}

TEST(a_request_needs_a_count_of_3_and_a_current_member)
{
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, 3, 4, 0, 0), RETRY_COUNT_TOO_LOW);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, 3, 4, 0, 2), RETRY_COUNT_TOO_LOW);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, 3, 4, 0, 3), RETRY_ACCEPTED);
    assert_int_equal(JUDGE_TLVS(ACTOR_TLV, PARTNER_TLV, 3, 4, 1, 0), RETRY_ACCEPTED);
    assert_int_equal(retry_check(&good, &good.partner, &good.actor, false), RETRY_NOT_CURRENT);
}

TEST(a_planned_stop_asks_for_150_s_or_a_larger_own_count)
{
    assert_int_equal(retry_restart_count(SECONDS(30), 3), 5);
    assert_int_equal(retry_restart_count(SECONDS(30), 6), 6);
    assert_int_equal(retry_restart_count(SECONDS(1), 10), 150);
    assert_int_equal(retry_restart_count(SECONDS(1), 255), 255);
}

TEST(the_timeout_is_capped_at_900_s)
{
    assert_int_equal(retry_timeout(3, SECONDS(30)), SECONDS(90));
    assert_int_equal(retry_timeout(899, SECONDS(1)), SECONDS(899));
    assert_int_equal(retry_timeout(31, SECONDS(30)), SECONDS(900));
    assert_int_equal(retry_timeout(UINT16_MAX, SECONDS(30)), SECONDS(900));
}

TEST(lacpdus_do_not_lower_a_request_for_15_minutes)
{
    struct retry_wait wait = RETRY_WAIT_DEFAULT;

    retry_on_request(&wait, 150, SECONDS(1000));
    retry_on_f1(&wait, 3, SECONDS(1001));
    retry_on_plain(&wait, false, SECONDS(1900) - 1);
    assert_int_equal(retry_count(&wait), 150);
    assert_true(wait.knows_6300);

    struct retry_wait in_f1 = wait;
    retry_on_plain(&wait, true, SECONDS(1900));
    retry_on_f1(&in_f1, 3, SECONDS(1900));
    assert_int_equal(retry_count(&wait), 3);
    assert_int_equal(retry_count(&in_f1), 3);
    assert_false(wait.knows_6300);
}

TEST(a_later_request_replaces_an_earlier_one)
{
    struct retry_wait wait = RETRY_WAIT_DEFAULT;

    retry_on_request(&wait, 20, 0);
    retry_on_request(&wait, 5, SECONDS(800));
    retry_on_plain(&wait, false, SECONDS(1000));
    assert_int_equal(retry_count(&wait), 5);
    retry_on_request(&wait, 3, SECONDS(1001));
    retry_on_plain(&wait, false, SECONDS(9000));
    assert_int_equal(retry_count(&wait), 3);
    assert_true(wait.knows_6300);
}

TEST(the_larger_of_the_two_forms_applies)
{
    struct retry_wait wait = RETRY_WAIT_DEFAULT;

    retry_on_f1(&wait, 7, 0);
    retry_on_request(&wait, 5, 1);
    assert_int_equal(retry_count(&wait), 7);
    retry_on_request(&wait, 9, 2);
    assert_int_equal(retry_count(&wait), 9);
    retry_on_request(&wait, 3, 3);
    assert_int_equal(retry_count(&wait), 7);
    retry_on_f1(&wait, 3, 4);
    assert_int_equal(retry_count(&wait), 3);
}

TEST(version_1_ends_an_announced_count_after_60_s_or_with_a_request_for_3)
{
    struct retry_wait wait = RETRY_WAIT_DEFAULT;

    retry_on_f1(&wait, 5, SECONDS(100));
    retry_on_plain(&wait, false, SECONDS(160) - 1);
    assert_int_equal(retry_count(&wait), 5);

    struct retry_wait asked = wait;
    retry_on_request(&asked, 3, SECONDS(160) - 1);
    retry_on_plain(&wait, false, SECONDS(160));
    assert_int_equal(retry_count(&asked), 3);
    assert_int_equal(retry_count(&wait), 3);
}

TEST(a_keepalive_leaves_an_announced_count_for_15_minutes)
{
    struct retry_wait wait = RETRY_WAIT_DEFAULT;

    retry_on_f1(&wait, 5, SECONDS(100));
    retry_on_plain(&wait, true, SECONDS(1000) - 1);
    assert_int_equal(retry_count(&wait), 5);
    retry_on_plain(&wait, true, SECONDS(1000));
    assert_int_equal(retry_count(&wait), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_encoded_as_documented),
        cmocka_unit_test(tlvs_are_read_in_any_order_and_unknown_ones_are_skipped),
        cmocka_unit_test(each_tlv_must_appear_exactly_once),
        cmocka_unit_test(every_wrong_length_is_refused),
        cmocka_unit_test(every_truncation_is_refused),
        cmocka_unit_test(every_bit_of_both_identities_must_match),
        cmocka_unit_test(a_request_needs_a_count_of_3_and_a_current_member),
        cmocka_unit_test(a_planned_stop_asks_for_150_s_or_a_larger_own_count),
        cmocka_unit_test(the_timeout_is_capped_at_900_s),
        cmocka_unit_test(lacpdus_do_not_lower_a_request_for_15_minutes),
        cmocka_unit_test(a_later_request_replaces_an_earlier_one),
        cmocka_unit_test(the_larger_of_the_two_forms_applies),
        cmocka_unit_test(version_1_ends_an_announced_count_after_60_s_or_with_a_request_for_3),
        cmocka_unit_test(a_keepalive_leaves_an_announced_count_for_15_minutes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
