/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/solicit.h"

#include "util/cursor.h"

enum {
    HARDWARE_ETHERNET = 1,
    HARDWARE_IEEE_802 = 6,
    PROTOCOL_IPV4 = 0x0800,
    ARP_REQUEST = 1,
    ARP_REPLY = 2,
    SHORTEST_FRAME = 60,

    HOP_LIMIT = 255, /* Shows that no router has forwarded it. */
    ICMPV6_NEIGHBOUR_SOLICITATION = 135,
    SOLICITATION_SIZE = 32,
    OPTION_SOURCE_ADDRESS = 1,
    OPTION_TARGET_ADDRESS = 2,
    OPTION_UNIT = 8,
    GROUP_PREFIX_SIZE = 13,
};

/* Over the two addresses and the message, which follow one another in a packet. */
static uint16_t icmpv6_checksum(const uint8_t *addresses, size_t message_size)
{
    uint32_t sum = (uint32_t)message_size + NEXT_HEADER_ICMPV6;

    for (size_t i = 0; i < IPV6_SIZE + IPV6_SIZE + message_size; i++)
        sum += i % 2 ? addresses[i] : (uint32_t)addresses[i] << 8;
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

static void encode_arp(const struct host_identity *sender, const struct ipaddr *target,
                       struct writer *out)
{
    write_bytes(out, "\xff\xff\xff\xff\xff\xff", MAC_SIZE);
    write_bytes(out, sender->mac.bytes, MAC_SIZE);
    write_be16(out, ETHERTYPE_OF_ARP);
    write_be16(out, HARDWARE_ETHERNET);
    write_be16(out, PROTOCOL_IPV4);
    write_u8(out, MAC_SIZE);
    write_u8(out, IPV4_SIZE);
    write_be16(out, ARP_REQUEST);
    write_bytes(out, sender->mac.bytes, MAC_SIZE);
    write_bytes(out, sender->address.bytes, IPV4_SIZE);
    write_zeros(out, MAC_SIZE);
    write_bytes(out, target->bytes, IPV4_SIZE);
    write_zeros(out, out->left - (SOLICIT_MAX_SIZE - SHORTEST_FRAME));
}

static void encode_solicitation(const struct host_identity *sender, const struct ipaddr *target,
                                struct writer *out)
{
    uint8_t group[IPV6_SIZE] = {0xff, 0x02, [11] = 0x01, 0xff};

    memcpy(group + GROUP_PREFIX_SIZE, target->bytes + GROUP_PREFIX_SIZE,
           IPV6_SIZE - GROUP_PREFIX_SIZE);
    write_be16(out, 0x3333);
    write_bytes(out, group + IPV6_SIZE - 4, 4);
    write_bytes(out, sender->mac.bytes, MAC_SIZE);
    write_be16(out, ETHERTYPE_OF_IPV6);

    write_bytes(out, "\x60\0\0\0", 4);
    write_be16(out, SOLICITATION_SIZE);
    write_u8(out, NEXT_HEADER_ICMPV6);
    write_u8(out, HOP_LIMIT);
    const uint8_t *addresses = out->next;
    write_bytes(out, sender->address.bytes, IPV6_SIZE);
    write_bytes(out, group, IPV6_SIZE);

    write_be16(out, ICMPV6_NEIGHBOUR_SOLICITATION << 8);
    struct writer checksum = *out;
    write_zeros(out, 6);
    write_bytes(out, target->bytes, IPV6_SIZE);
    write_u8(out, OPTION_SOURCE_ADDRESS);
    write_u8(out, 1);
    write_bytes(out, sender->mac.bytes, MAC_SIZE);
    write_be16(&checksum, icmpv6_checksum(addresses, SOLICITATION_SIZE));
}

/* NOLINTBEGIN(readability-non-const-parameter): the frame is written through the writer. */
size_t solicit_encode(const struct host_identity *sender, const struct ipaddr *target,
                      uint8_t frame[SOLICIT_MAX_SIZE])
{
    struct writer out = {.next = frame, .left = SOLICIT_MAX_SIZE};

    (target->version == IP_V4 ? encode_arp : encode_solicitation)(sender, target, &out);
    return SOLICIT_MAX_SIZE - out.left;
}
/* NOLINTEND(readability-non-const-parameter) */

/* A request says as much about its sender as a reply does. */
static bool decode_arp(struct reader *in, struct host_identity *host)
{
    uint16_t hardware = read_be16(in);

    if ((hardware != HARDWARE_ETHERNET && hardware != HARDWARE_IEEE_802) ||
        read_be16(in) != PROTOCOL_IPV4 || read_u8(in) != MAC_SIZE || read_u8(in) != IPV4_SIZE)
        return false;
    uint16_t operation = read_be16(in);
    host->address.version = IP_V4;
    read_bytes(in, host->mac.bytes, MAC_SIZE);
    read_bytes(in, host->address.bytes, IPV4_SIZE);
    read_slice(in, MAC_SIZE + IPV4_SIZE);
    return !in->overrun && (operation == ARP_REQUEST || operation == ARP_REPLY);
}

/* Without the target link-layer address option, we use the frame's source MAC. */
static bool decode_advertisement(struct reader *in, struct host_identity *host)
{
    bool is_ipv6 = read_u8(in) >> 4 == IP_V6;

    read_slice(in, 3);
    size_t size = read_be16(in);
    if (!is_ipv6 || read_u8(in) != NEXT_HEADER_ICMPV6 || read_u8(in) != HOP_LIMIT)
        return false;
    const uint8_t *addresses = read_slice(in, IPV6_SIZE + IPV6_SIZE).next;
    struct reader message = read_slice(in, size);
    if (in->overrun || icmpv6_checksum(addresses, size) != 0 ||
        read_be16(&message) != ICMPV6_NEIGHBOUR_ADVERTISEMENT << 8)
        return false;

    read_slice(&message, 6);
    host->address.version = IP_V6;
    read_bytes(&message, host->address.bytes, IPV6_SIZE);
    while (message.left) {
        uint8_t type = read_u8(&message);
        size_t units = read_u8(&message);

        if (!units)
            return false;
        struct reader value = read_slice(&message, units * OPTION_UNIT - 2);
        if (type == OPTION_TARGET_ADDRESS && units == 1)
            read_bytes(&value, host->mac.bytes, MAC_SIZE);
    }
    return !message.overrun;
}

bool solicit_decode_answer(const uint8_t *frame, size_t size, struct host_identity *host)
{
    struct reader in = {.next = frame, .left = size};

    *host = (struct host_identity){0};
    read_slice(&in, MAC_SIZE);
    read_bytes(&in, host->mac.bytes, MAC_SIZE);

    uint16_t ethertype = read_be16(&in);
    if (ethertype == ETHERTYPE_OF_ARP)
        return decode_arp(&in, host);
    return ethertype == ETHERTYPE_OF_IPV6 && decode_advertisement(&in, host);
}
