/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ethertype6300/frame.h"

enum {
    ETHERNET_HEADER_SIZE = 14,
    TLV_HEADER_SIZE = 2
};

enum tlv_type {
    TLV_TERMINATOR,
    TLV_ACTOR,
    TLV_PARTNER,
    TLV_COUNT,
    TLV_FIRST_UNKNOWN
};

/* As in LACP, a length includes the TLV's header, except that the terminator's is 0. */
static const uint8_t tlv_lengths[TLV_FIRST_UNKNOWN] = {
    [TLV_TERMINATOR] = 0,
    [TLV_ACTOR] = 16,
    [TLV_PARTNER] = 16,
    [TLV_COUNT] = 4,
};

enum retry_verdict retry_frame_decode(const uint8_t *bytes, size_t size, struct retry_frame *frame)
{
    struct reader reader = {.next = bytes, .left = size};
    bool seen[TLV_FIRST_UNKNOWN] = {false};

    if (size < RETRY_FRAME_SIZE)
        return RETRY_TRUNCATED;
    read_slice(&reader, ETHERNET_HEADER_SIZE);
    for (;;) {
        uint8_t type = read_u8(&reader);
        uint8_t length = read_u8(&reader);
        bool known = type < TLV_FIRST_UNKNOWN;

        if (reader.overrun)
            return RETRY_TRUNCATED;
        if (known ? length != tlv_lengths[type] : length < TLV_HEADER_SIZE)
            return RETRY_BAD_LENGTH;
        if (type == TLV_TERMINATOR)
            break;

        struct reader value = read_slice(&reader, length - (size_t)TLV_HEADER_SIZE);
        if (!known)
            continue;
        if (seen[type])
            return RETRY_REPEATED_TLV;
        seen[type] = true;
        if (type == TLV_ACTOR)
            frame->actor = port_id_read(&value);
        else if (type == TLV_PARTNER)
            frame->partner = port_id_read(&value);
        else
            frame->count = read_be16(&value);
    }
    return seen[TLV_ACTOR] && seen[TLV_PARTNER] && seen[TLV_COUNT] ? RETRY_ACCEPTED
                                                                   : RETRY_MISSING_TLV;
}

static void write_tlv_header(struct writer *writer, enum tlv_type type)
{
    write_u8(writer, (uint8_t)type);
    write_u8(writer, tlv_lengths[type]);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is written through the writer. */
void retry_frame_encode(const struct retry_frame *frame, uint8_t bytes[RETRY_FRAME_SIZE])
{
    struct writer writer = {.next = bytes, .left = RETRY_FRAME_SIZE};

    write_bytes(&writer, SLOW_PROTOCOLS_GROUP.bytes, MAC_SIZE);
    write_bytes(&writer, frame->actor.system.bytes, MAC_SIZE);
    write_be16(&writer, RETRY_ETHERTYPE);
    write_tlv_header(&writer, TLV_ACTOR);
    port_id_write(&writer, &frame->actor);
    write_tlv_header(&writer, TLV_PARTNER);
    port_id_write(&writer, &frame->partner);
    write_tlv_header(&writer, TLV_COUNT);
    write_be16(&writer, frame->count);
    write_tlv_header(&writer, TLV_TERMINATOR);
    write_zeros(&writer, writer.left);
}
