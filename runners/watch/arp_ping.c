/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arp_ping watch: ARP requests (RFC 826) for a target, on one VLAN or untagged. */
#include <linux/if_ether.h>
#include <net/if_arp.h>
#include <netinet/in.h>

#include "runners/watch/ping.h"

enum {
    NO_VLAN = -1,
    VLAN_ID_MASK = 0xfff,
    REQUEST_SIZE = 28,
};

struct arp_ping {
    struct ping ping;
    int vlan;
    bool validate_active;
    bool validate_inactive;
};

/* The mark is in the target's hardware address, which means nothing in a request. */
static void write_probe(const struct ping *ping, const struct mac *source, uint16_t mark,
                        struct writer *frame)
{
    static const struct mac broadcast = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};
    const struct arp_ping *arp = (const struct arp_ping *)ping;

    write_bytes(frame, &broadcast, MAC_SIZE);
    write_bytes(frame, source, MAC_SIZE);
    if (arp->vlan != NO_VLAN) {
        write_be16(frame, ETH_P_8021Q);
        write_be16(frame, (uint16_t)arp->vlan);
    }
    write_be16(frame, ETH_P_ARP);
    write_be16(frame, ARPHRD_ETHER);
    write_be16(frame, ETH_P_IP);
    write_u8(frame, MAC_SIZE);
    write_u8(frame, sizeof(struct in_addr));
    write_be16(frame, ARPOP_REQUEST);
    write_bytes(frame, source, MAC_SIZE);
    write_bytes(frame, &ping->source.address.v4, sizeof(struct in_addr));
    write_bytes(frame, &broadcast, MAC_SIZE - sizeof mark);
    write_be16(frame, (uint16_t)~mark);
    write_bytes(frame, &ping->target.address.v4, sizeof(struct in_addr));
}

static in_addr_t read_party(struct reader *packet)
{
    in_addr_t address = 0;

    read_slice(packet, MAC_SIZE);
    read_bytes(packet, &address, sizeof address);
    return address;
}

static bool is_answer(const struct ping *ping, struct reader *packet)
{
    const struct arp_ping *arp = (const struct arp_ping *)ping;
    in_addr_t source = ping->source.address.v4.s_addr;
    in_addr_t target = ping->target.address.v4.s_addr;
    bool active = member_is_enabled(ping->watch.member);

    read_be16(packet); /* The hardware type, for which some hosts say IEEE 802. */
    if (read_be16(packet) != ETH_P_IP || read_u8(packet) != MAC_SIZE ||
        read_u8(packet) != sizeof(in_addr_t))
        return false;
    uint16_t operation = read_be16(packet);
    in_addr_t from = read_party(packet);
    in_addr_t to = read_party(packet);

    if (!(active ? arp->validate_active : arp->validate_inactive))
        return operation == ARPOP_REQUEST || operation == ARPOP_REPLY;
    return operation == ARPOP_REPLY &&
           ((from == target && to == source) || (from == source && to == target));
}

static int start(struct watch *watch, const json_t *config, struct problem *problem)
{
    static const struct ping_protocol protocol = {
        .family = AF_INET,
        .source_key = "source_host",
        .probe_size = REQUEST_SIZE,
        .write_probe = write_probe,
        .is_answer = is_answer,
    };
    struct arp_ping *arp = (struct arp_ping *)watch;

    arp->ping.protocol = &protocol;
    arp->ping.send_always = json_bool_at(config, "send_always", false);
    arp->validate_active = json_bool_at(config, "validate_active", false);
    arp->validate_inactive = json_bool_at(config, "validate_inactive", false);
    arp->vlan = (int)json_int_at(config, "vlanid", NO_VLAN);

    /* ARP on our VLAN. The kernel has moved the tag out of the frame, and no tag counts as 0. */
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 2 * MAC_SIZE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_ARP, 0, 6),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, 2, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG)),
        BPF_STMT(BPF_ALU | BPF_AND | BPF_K, VLAN_ID_MASK),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (uint32_t)MAX(arp->vlan, 0), 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(code), code};

    return ping_start(&arp->ping, config, &filter, problem);
}

static void dump(const struct watch *watch, json_t *state)
{
    const struct arp_ping *arp = (const struct arp_ping *)watch;

    ping_dump(watch, state);
    json_set_at(state, "source_host", host_address_to_json(&arp->ping.source));
    json_set_at(state, "validate_active", json_boolean(arp->validate_active));
    json_set_at(state, "validate_inactive", json_boolean(arp->validate_inactive));
    json_set_at(state, "send_always", json_boolean(arp->ping.send_always));
}

const struct watch_kind arp_ping_watch = {
    .name = "arp_ping",
    .size = sizeof(struct arp_ping),
    .overrides_link = true,
    .start = start,
    .stop = ping_stop,
    .update = ping_update,
    .dump = dump,
    .save = ping_save,
    .restore = ping_restore,
};
