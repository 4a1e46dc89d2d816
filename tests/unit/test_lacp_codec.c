/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tests/unit/unit.h"

#include <string.h>

#include "tests/unit/captures.h"

#define RECORDED "tests/data/sonic-teamd/"

static void expect_round_trip(void (*read)(const char *, struct capture *), const char *name,
                              size_t frames)
{
    struct capture capture;
    uint8_t encoded[LACP_FRAME_SIZE];

    read(name, &capture);
    assert_int_equal(capture.count, frames);
    for (size_t i = 0; i < capture.count; i++) {
        const struct lacp_frame frame = lacp_frame_decode(capture.frames[i].bytes, LACP_FRAME_SIZE);

        assert_int_equal(frame.kind, LACP_FRAME_LACPDU);
        assert_int_equal(lacp_frame_encode(&frame, encoded), LACP_FRAME_SIZE);
        assert_memory_equal(encoded, capture.frames[i].bytes, LACP_FRAME_SIZE);
    }
}

TEST(frames_of_sonic_survive_a_round_trip)
{
    expect_round_trip(capture_read, RECORDED "warm-restart.pcap", 8);
    expect_round_trip(capture_read, RECORDED "retry-count.pcap", 25);
}

TEST(frames_of_real_switches_survive_a_round_trip)
{
    expect_round_trip(capture_read_switch, "LACP.cap", 20);
    expect_round_trip(capture_read_switch, "lacp1.pcapng", 34);
}

static void first_frame(const char *name, uint8_t bytes[LACP_FRAME_SIZE])
{
    struct capture capture;

    capture_read(name, &capture);
    memcpy(bytes, capture.frames[0].bytes, LACP_FRAME_SIZE);
}

TEST(each_field_is_read_from_its_place)
{
    uint8_t bytes[LACP_FRAME_SIZE];

    first_frame(RECORDED "warm-restart.pcap", bytes);
    struct lacpdu pdu = lacp_frame_decode(bytes, sizeof bytes).lacpdu;
    assert_true(
        port_id_equal(&pdu.actor.id, &(struct port_id){65535, {{2, 0, 0, 0, 0, 2}}, 0, 255, 101}));
    assert_true(
        port_id_equal(&pdu.partner.id, &(struct port_id){65535, {{2, 0, 0, 0, 0, 1}}, 11, 255, 1}));
    assert_int_equal(pdu.actor.state, 0x3d);

    first_frame(RECORDED "retry-count.pcap", bytes);
    pdu = lacp_frame_decode(bytes, sizeof bytes).lacpdu;
    assert_int_equal(pdu.version, 0xf1);
    assert_int_equal(pdu.actor_count, 5);
    assert_int_equal(pdu.partner_count, 3);
}

TEST(a_later_version_with_more_tlvs_is_accepted)
{
    uint8_t bytes[LACP_FRAME_SIZE + 40] = {0};

    first_frame(RECORDED "warm-restart.pcap", bytes);
    bytes[15] = 2;
    bytes[72] = 4; /* The port algorithm TLV, where version 1 has its terminator. */
    bytes[73] = 6;
    const struct lacp_frame frame = lacp_frame_decode(bytes, sizeof bytes);
    assert_int_equal(frame.kind, LACP_FRAME_LACPDU);
    assert_int_equal(frame.lacpdu.actor.id.port, 101);
}

static void expect_rejected(const uint8_t *bytes, size_t size, enum lacp_counter reason)
{
    const struct lacp_frame frame = lacp_frame_decode(bytes, size);

    assert_int_equal(frame.kind, LACP_FRAME_REJECTED);
    assert_int_equal(frame.reason, reason);
}

TEST(every_truncation_is_rejected)
{
    uint8_t bytes[LACP_FRAME_SIZE];

    first_frame(RECORDED "warm-restart.pcap", bytes);
    for (size_t size = 0; size < LACP_FRAME_SIZE; size++)
        expect_rejected(bytes, size, LACP_REJECTED_TRUNCATED);
}

TEST(each_fault_has_its_reason)
{
    static const struct {
        int offset;
        uint8_t value;
        enum lacp_counter reason;
    } faults[] = {
        {14, 3, LACP_REJECTED_OTHER_PROTOCOL}, {17, 19, LACP_REJECTED_BAD_LENGTH},
        {37, 21, LACP_REJECTED_BAD_LENGTH},    {57, 0, LACP_REJECTED_BAD_LENGTH},
        {73, 0, LACP_REJECTED_BAD_LENGTH},     {77, 5, LACP_REJECTED_BAD_LENGTH},
        {74, 2, LACP_REJECTED_COUNT_TOO_LOW},
    };
    uint8_t bytes[LACP_FRAME_SIZE];

    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        first_frame(RECORDED "retry-count.pcap", bytes);
        bytes[faults[i].offset] = faults[i].value;
        expect_rejected(bytes, sizeof bytes, faults[i].reason);
    }
}

TEST(a_marker_response_differs_from_its_marker_only_in_type)
{
    uint8_t marker[LACP_FRAME_SIZE] = {
        0x01, 0x80, 0xc2, 0,  0, 0x02, 2, 0, 0, 0, 0, 9, 0x88, 0x09, /* Ethernet */
        2,    1,    1,    16, 0, 7,    2, 0, 0, 0, 0, 9, 0xa,  0xb,  0xc, 0xd,
    };
    uint8_t response[LACP_FRAME_SIZE];
    struct lacp_frame frame = lacp_frame_decode(marker, sizeof marker);

    assert_int_equal(frame.kind, LACP_FRAME_MARKER);
    assert_int_equal(frame.marker.requester_port, 7);
    frame.kind = LACP_FRAME_MARKER_RESPONSE;
    lacp_frame_encode(&frame, response);
    marker[16] = 2;
    assert_memory_equal(response, marker, sizeof marker);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_of_sonic_survive_a_round_trip),
        cmocka_unit_test(frames_of_real_switches_survive_a_round_trip),
        cmocka_unit_test(each_field_is_read_from_its_place),
        cmocka_unit_test(a_later_version_with_more_tlvs_is_accepted),
        cmocka_unit_test(every_truncation_is_rejected),
        cmocka_unit_test(each_fault_has_its_reason),
        cmocka_unit_test(a_marker_response_differs_from_its_marker_only_in_type),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
