/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/core/frame.h"

#include "ethertype6300/retry.h"

enum subtype {
    SUBTYPE_LACP = 1,
    SUBTYPE_MARKER = 2
};

enum tlv_type {
    TLV_ACTOR = 0x01,
    TLV_PARTNER = 0x02,
    TLV_COLLECTOR = 0x03,
    TLV_ACTOR_COUNT = 0x80,
    TLV_PARTNER_COUNT = 0x81,
    TLV_MARKER = 0x01,
    TLV_MARKER_RESPONSE = 0x02,
};

enum tlv_length {
    HEADER_LENGTH = 2,
    INFO_LENGTH = 20,
    COLLECTOR_LENGTH = 16,
    COUNT_LENGTH = 4,
    MARKER_LENGTH = 16,
};

enum {
    MARKER_VERSION = 1
};

const struct mac lacp_groups[LACP_GROUP_COUNT] = {
    {{0x01, 0x80, 0xc2, 0x00, 0x00, 0x02}}, /* Slow_Protocols_Multicast */
    {{0x01, 0x80, 0xc2, 0x00, 0x00, 0x00}}, /* Nearest Customer Bridge */
    {{0x01, 0x80, 0xc2, 0x00, 0x00, 0x03}}, /* Nearest non-TPMR Bridge */
};

static bool info_equal(const struct lacp_info *a, const struct lacp_info *b)
{
    return a->state == b->state && port_id_equal(&a->id, &b->id);
}

bool lacpdu_equal(const struct lacpdu *a, const struct lacpdu *b)
{
    return a->version == b->version && info_equal(&a->actor, &b->actor) &&
           info_equal(&a->partner, &b->partner) && a->actor_count == b->actor_count &&
           a->partner_count == b->partner_count && a->collector_max_delay == b->collector_max_delay;
}

static struct lacp_frame rejected(enum lacp_counter reason)
{
    return (struct lacp_frame){.kind = LACP_FRAME_REJECTED, .reason = reason};
}

/* Returns the value of a TLV whose place is fixed. A receiver does not validate types (6.4.12), but
 * a wrong length means that the frame is not laid out as we read it, and clears `*sound`. */
static struct reader read_tlv(struct reader *reader, enum tlv_length length, bool *sound)
{
    read_u8(reader);
    if (read_u8(reader) != length)
        *sound = false;
    return read_slice(reader, length - HEADER_LENGTH);
}

static struct lacp_info read_info(struct reader *reader, bool *sound)
{
    struct reader value = read_tlv(reader, INFO_LENGTH, sound);
    struct lacp_info info = {.id = port_id_read(&value)};

    info.state = read_u8(&value);
    return info;
}

static uint8_t read_count(struct reader *reader, bool *sound)
{
    struct reader value = read_tlv(reader, COUNT_LENGTH, sound);

    return read_u8(&value);
}

/* Later versions only add TLVs after the collector's, so they are read as version 1. */
static struct lacp_frame decode_lacpdu(struct reader *reader)
{
    struct lacpdu pdu = {.version = read_u8(reader)};
    bool sound = true;

    pdu.actor = read_info(reader, &sound);
    pdu.partner = read_info(reader, &sound);
    struct reader collector = read_tlv(reader, COLLECTOR_LENGTH, &sound);
    pdu.collector_max_delay = read_be16(&collector);
    if (pdu.version == LACP_VERSION_F1) {
        pdu.actor_count = read_count(reader, &sound);
        pdu.partner_count = read_count(reader, &sound);
    }

    if (!sound)
        return rejected(LACP_REJECTED_BAD_LENGTH);
    if (pdu.version == LACP_VERSION_F1 && pdu.actor_count < RETRY_DEFAULT_COUNT)
        return rejected(LACP_REJECTED_COUNT_TOO_LOW);
    return (struct lacp_frame){.kind = LACP_FRAME_LACPDU, .lacpdu = pdu};
}

static struct lacp_frame decode_marker(struct reader *reader)
{
    struct lacp_frame frame = {0};

    read_u8(reader); /* Any version. */
    uint8_t type = read_u8(reader);
    if (type != TLV_MARKER && type != TLV_MARKER_RESPONSE)
        return rejected(LACP_REJECTED_OTHER_PROTOCOL);
    if (read_u8(reader) != MARKER_LENGTH)
        return rejected(LACP_REJECTED_BAD_LENGTH);
    frame.kind = type == TLV_MARKER ? LACP_FRAME_MARKER : LACP_FRAME_MARKER_RESPONSE;
    frame.marker.requester_port = read_be16(reader);
    read_bytes(reader, frame.marker.requester_system.bytes, MAC_SIZE);
    read_bytes(reader, frame.marker.transaction, sizeof frame.marker.transaction);
    return frame;
}

static struct lacp_frame decode_slow_protocol(struct reader *reader, size_t frame_size)
{
    uint8_t subtype = read_u8(reader);

    if (!reader->overrun && subtype != SUBTYPE_LACP && subtype != SUBTYPE_MARKER)
        return rejected(LACP_REJECTED_OTHER_PROTOCOL);
    if (frame_size < LACP_FRAME_SIZE)
        return rejected(LACP_REJECTED_TRUNCATED);
    return subtype == SUBTYPE_LACP ? decode_lacpdu(reader) : decode_marker(reader);
}

static struct lacp_frame decode_retry(const uint8_t *bytes, size_t size)
{
    struct lacp_frame frame = {.kind = LACP_FRAME_RETRY};
    enum retry_verdict verdict = retry_frame_decode(bytes, size, &frame.retry);

    return verdict == RETRY_ACCEPTED ? frame : rejected(lacp_retry_counter(verdict));
}

static bool is_lacp_group(const struct mac *destination)
{
    for (size_t i = 0; i < LACP_GROUP_COUNT; i++)
        if (mac_equal(destination, &lacp_groups[i]))
            return true;
    return false;
}

struct lacp_frame lacp_frame_decode(const uint8_t *bytes, size_t size)
{
    struct reader reader = {.next = bytes, .left = size};
    struct lacp_frame frame;
    struct mac destination = {{0}};
    struct mac source = {{0}};

    read_bytes(&reader, destination.bytes, MAC_SIZE);
    read_bytes(&reader, source.bytes, MAC_SIZE);
    uint16_t ethertype = read_be16(&reader);
    if (ethertype == LACP_ETHERTYPE)
        frame = decode_slow_protocol(&reader, size);
    else if (ethertype == RETRY_ETHERTYPE)
        frame = decode_retry(bytes, size);
    else
        frame = rejected(reader.overrun ? LACP_REJECTED_TRUNCATED : LACP_REJECTED_OTHER_PROTOCOL);
    if (frame.kind != LACP_FRAME_REJECTED && !is_lacp_group(&destination))
        frame = rejected(LACP_REJECTED_WRONG_DESTINATION);
    frame.source = source;
    return frame;
}

void lacp_frame_reject_as_tagged(struct lacp_frame *frame)
{
    if (frame->kind == LACP_FRAME_REJECTED)
        return;
    frame->kind = LACP_FRAME_REJECTED;
    frame->reason = LACP_REJECTED_TAGGED;
}

/* Writes a TLV whose value is all zeros, and returns a writer over that value. */
static struct writer write_tlv(struct writer *writer, enum tlv_type type, enum tlv_length length)
{
    write_u8(writer, (uint8_t)type);
    write_u8(writer, (uint8_t)length);
    struct writer value = {.next = writer->next, .left = length - HEADER_LENGTH};
    write_zeros(writer, value.left);
    return value;
}

static void write_info(struct writer *writer, enum tlv_type type, const struct lacp_info *info)
{
    struct writer value = write_tlv(writer, type, INFO_LENGTH);

    port_id_write(&value, &info->id);
    write_u8(&value, info->state);
}

static void encode_lacpdu(struct writer *writer, const struct lacpdu *pdu)
{
    write_u8(writer, SUBTYPE_LACP);
    write_u8(writer, pdu->version);
    write_info(writer, TLV_ACTOR, &pdu->actor);
    write_info(writer, TLV_PARTNER, &pdu->partner);
    struct writer value = write_tlv(writer, TLV_COLLECTOR, COLLECTOR_LENGTH);
    write_be16(&value, pdu->collector_max_delay);
    if (pdu->version == LACP_VERSION_F1) {
        value = write_tlv(writer, TLV_ACTOR_COUNT, COUNT_LENGTH);
        write_u8(&value, pdu->actor_count);
        value = write_tlv(writer, TLV_PARTNER_COUNT, COUNT_LENGTH);
        write_u8(&value, pdu->partner_count);
    }
}

static void encode_marker(struct writer *writer, enum tlv_type type,
                          const struct lacp_marker *marker)
{
    write_u8(writer, SUBTYPE_MARKER);
    write_u8(writer, MARKER_VERSION);
    struct writer value = write_tlv(writer, type, MARKER_LENGTH);
    write_be16(&value, marker->requester_port);
    write_bytes(&value, marker->requester_system.bytes, MAC_SIZE);
    write_bytes(&value, marker->transaction, sizeof marker->transaction);
}

size_t lacp_frame_encode(const struct lacp_frame *frame, uint8_t bytes[LACP_FRAME_SIZE])
{
    struct writer writer = {.next = bytes, .left = LACP_FRAME_SIZE};

    if (frame->kind == LACP_FRAME_RETRY) {
        retry_frame_encode(&frame->retry, bytes);
        return RETRY_FRAME_SIZE;
    }
    write_bytes(&writer, SLOW_PROTOCOLS_GROUP.bytes, MAC_SIZE);
    write_bytes(&writer, frame->source.bytes, MAC_SIZE);
    write_be16(&writer, LACP_ETHERTYPE);
    if (frame->kind == LACP_FRAME_LACPDU)
        encode_lacpdu(&writer, &frame->lacpdu);
    else
        encode_marker(&writer, frame->kind == LACP_FRAME_MARKER ? TLV_MARKER : TLV_MARKER_RESPONSE,
                      &frame->marker);
    write_zeros(&writer, writer.left); /* The terminator and padding. */
    return LACP_FRAME_SIZE;
}
