/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The nsna_ping watch: IPv6 neighbour solicitations (RFC 4861) for a target. It builds whole
 * frames, so it works on a port that has no IPv6 address of its own. */
#include <linux/if_ether.h>
#include <netinet/icmp6.h>
#include <netinet/ip6.h>
#include <stddef.h>
#include <string.h>

#include "runners/watch/ping.h"

enum {
    IP_VERSION_6 = 0x6000,
    HOP_LIMIT = 255,        /* Proves that no router lay between. */
    SOLICITATION_SIZE = 32, /* With one option. */
    CHECKSUM_AT = 2,
};

/* A switch that snoops on MLD passes a solicited-node group only to the target. */
static const struct in6_addr all_nodes = {.s6_addr = {0xff, 0x02, [15] = 1}};
static const struct mac all_nodes_mac = {{0x33, 0x33, 0, 0, 0, 1}};

/* RFC 4291, appendix A. */
static struct in6_addr link_local_of(const struct mac *mac)
{
    const uint8_t *b = mac->bytes;

    return (struct in6_addr){
        .s6_addr = {0xfe, 0x80, [8] = b[0] ^ 2, b[1], b[2], 0xff, 0xfe, b[3], b[4], b[5]}};
}

/* RFC 4291, 2.7.1. */
static struct in6_addr solicited_node_of(const struct in6_addr *address)
{
    const uint8_t *b = address->s6_addr;

    return (struct in6_addr){.s6_addr = {0xff, 0x02, [11] = 1, 0xff, b[13], b[14], b[15]}};
}

static uint32_t sum_words(const void *data, size_t size)
{
    struct reader reader = {.next = data, .left = size};
    uint32_t sum = 0;

    while (reader.left)
        sum += read_be16(&reader);
    return sum;
}

static void write_solicitation(uint8_t message[SOLICITATION_SIZE], const struct in6_addr route[2],
                               const struct in6_addr *target, const struct mac *source)
{
    struct writer writer = {.next = message, .left = SOLICITATION_SIZE};

    write_u8(&writer, ND_NEIGHBOR_SOLICIT);
    write_zeros(&writer, offsetof(struct nd_neighbor_solicit, nd_ns_target) - 1);
    write_bytes(&writer, target, sizeof *target);
    write_u8(&writer, ND_OPT_SOURCE_LINKADDR);
    write_u8(&writer, 1); /* Its length, in units of 8 bytes. */
    write_bytes(&writer, source, MAC_SIZE);

    uint32_t sum = sum_words(route, 2 * sizeof *route) + SOLICITATION_SIZE + IPPROTO_ICMPV6 +
                   sum_words(message, SOLICITATION_SIZE);
    while (sum > UINT16_MAX)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    write_be16(&(struct writer){.next = message + CHECKSUM_AT, .left = 2}, (uint16_t)~sum);
}

static void write_probe(const struct ping *ping, const struct mac *source, uint16_t mark,
                        struct writer *frame)
{
    const struct in6_addr *target = &ping->target.address.v6;
    const struct in6_addr route[2] = {link_local_of(source),
                                      mark == PING_PLAIN ? solicited_node_of(target) : all_nodes};
    const uint8_t *group = route[1].s6_addr;
    const struct mac destination = {{0x33, 0x33, group[12], group[13], group[14], group[15]}};
    uint8_t message[SOLICITATION_SIZE];

    write_solicitation(message, route, target, source);
    write_bytes(frame, &destination, MAC_SIZE);
    write_bytes(frame, source, MAC_SIZE);
    write_be16(frame, ETH_P_IPV6);
    write_be16(frame, IP_VERSION_6);
    write_be16(frame, mark); /* The rest of the flow label. */
    write_be16(frame, SOLICITATION_SIZE);
    write_u8(frame, IPPROTO_ICMPV6);
    write_u8(frame, HOP_LIMIT);
    write_bytes(frame, route, sizeof route);
    write_bytes(frame, message, sizeof message);
}

/* The socket's filter has seen to it that this is ICMPv6. */
static bool is_answer(const struct ping *ping, struct reader *packet)
{
    struct ip6_hdr header;
    struct nd_neighbor_advert advert;

    read_bytes(packet, &header, sizeof header);
    read_bytes(packet, &advert, sizeof advert);
    return header.ip6_hlim == HOP_LIMIT && advert.nd_na_type == ND_NEIGHBOR_ADVERT &&
           advert.nd_na_code == 0 &&
           IN6_ARE_ADDR_EQUAL(&advert.nd_na_target, &ping->target.address.v6);
}

static int start(struct watch *watch, const json_t *config, struct problem *problem)
{
    static const struct ping_protocol protocol = {
        .family = AF_INET6,
        .probe_size = sizeof(struct ip6_hdr) + SOLICITATION_SIZE,
        .flood_group = &all_nodes_mac,
        .write_probe = write_probe,
        .is_answer = is_answer,
    };
    struct ping *ping = (struct ping *)watch;
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * MAC_SIZE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IPV6, 0, 6),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + offsetof(struct ip6_hdr, ip6_nxt)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_ICMPV6, 0, 4),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + sizeof(struct ip6_hdr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ND_NEIGHBOR_SOLICIT, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ND_NEIGHBOR_ADVERT, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(code), code};

    ping->protocol = &protocol;
    return ping_start(ping, config, &filter, problem);
}

const struct watch_kind nsna_ping_watch = {
    .name = "nsna_ping",
    .size = sizeof(struct ping),
    .overrides_link = true,
    .start = start,
    .stop = ping_stop,
    .update = ping_update,
    .dump = ping_dump,
    .save = ping_save,
    .restore = ping_restore,
};
