/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each field is mixed in with a multiplication. Under plain XOR, flows whose source and destination
 * count up together, as many do, would all hash alike. */
#include "runners/tx_hash.h"

#include <assert.h>
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <stdint.h>

#include "util/text.h"

enum field {
    ETH = 1 << 0,
    VLAN = 1 << 1,
    IPV4 = 1 << 2,
    IPV6 = 1 << 3,
    TCP = 1 << 4,
    UDP = 1 << 5,
    SCTP = 1 << 6,
    L3 = IPV4 | IPV6,
    L4 = TCP | UDP | SCTP,
};

const char *const tx_hash_names[] = {"eth", "vlan", "ipv4", "ipv6", "ip", "l3",
                                     "tcp", "udp",  "sctp", "l4",   NULL};
static const enum field fields_of_name[] = {ETH, VLAN, IPV4, IPV6, L3, L3, TCP, UDP, SCTP, L4};

/* The program's scratch memory. */
enum slot {
    HASH,
    L3_OFFSET,
    ETHERTYPE,
    L4_OFFSET,
    PROTOCOL
};

enum {
    ETHERTYPE_AT = 12,
    TAG_SIZE = 4,
    VLAN_ID_MASK = 0xfff,
    IPV4_FRAGMENT_AT = 6,
    IPV4_FRAGMENT_MASK = 0x3fff, /* More Fragments and the offset: fragments stay together. */
    IPV4_PROTOCOL_AT = 9,
    IPV4_ADDRESSES_AT = 12,
    IPV6_NEXT_HEADER_AT = 6,
    IPV6_ADDRESSES_AT = 8,
    IPV6_HEADER_SIZE = 40,
};

#define GOLDEN_RATIO 0x9e3779b1u

static void emit(struct tx_hash_program *program, uint16_t code, uint32_t k)
{
    assert(program->length < TX_HASH_MAX_LENGTH);
    program->code[program->length++] = (struct sock_filter)BPF_STMT(code, k);
}

/* Opens a block that runs only if A equals `k`. Pass the result to end_if(). */
static size_t if_equal(struct tx_hash_program *program, uint32_t k)
{
    emit(program, BPF_JMP | BPF_JEQ | BPF_K, k);
    return program->length;
}

static void end_if(struct tx_hash_program *program, size_t start)
{
    program->code[start - 1].jf = (uint8_t)(program->length - start);
}

static void store_constant(struct tx_hash_program *program, enum slot slot, uint32_t value)
{
    emit(program, BPF_LD | BPF_IMM, value);
    emit(program, BPF_ST, slot);
}

/* Loads the field at `offset` from the header whose place is in `base`. */
static void load(struct tx_hash_program *program, uint16_t size, enum slot base, uint32_t offset)
{
    emit(program, BPF_LDX | BPF_MEM, base);
    emit(program, BPF_LD | size | BPF_IND, offset);
}

/* Mixes A into the hash. */
static void mix(struct tx_hash_program *program)
{
    emit(program, BPF_LDX | BPF_MEM, HASH);
    emit(program, BPF_ALU | BPF_XOR | BPF_X, 0);
    emit(program, BPF_ALU | BPF_MUL | BPF_K, GOLDEN_RATIO);
    emit(program, BPF_ST, HASH);
}

static void mix_words(struct tx_hash_program *program, enum slot base, uint32_t offset,
                      uint32_t size)
{
    for (uint32_t done = 0; done < size; done += sizeof(uint32_t)) {
        load(program, BPF_W, base, offset + done);
        mix(program);
    }
}

/* Finds the network header, behind at most one tag in the frame. */
static void compile_ethernet(struct tx_hash_program *program, unsigned fields)
{
    for (uint32_t at = 0; fields & ETH && at < ETHERTYPE_AT; at += sizeof(uint32_t)) {
        emit(program, BPF_LD | BPF_W | BPF_ABS, at);
        mix(program);
    }
    if (fields & VLAN) {
        emit(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT));
        size_t offloaded = if_equal(program, 1);
        emit(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_VLAN_TAG));
        emit(program, BPF_ALU | BPF_AND | BPF_K, VLAN_ID_MASK);
        mix(program);
        end_if(program, offloaded);
    }

    store_constant(program, L3_OFFSET, ETH_HLEN);
    emit(program, BPF_LD | BPF_H | BPF_ABS, ETHERTYPE_AT);
    size_t tagged = if_equal(program, ETH_P_8021Q);
    if (fields & VLAN) {
        emit(program, BPF_LD | BPF_H | BPF_ABS, ETH_HLEN);
        emit(program, BPF_ALU | BPF_AND | BPF_K, VLAN_ID_MASK);
        mix(program);
    }
    store_constant(program, L3_OFFSET, ETH_HLEN + TAG_SIZE);
    emit(program, BPF_LD | BPF_H | BPF_ABS, ETHERTYPE_AT + TAG_SIZE);
    end_if(program, tagged);
    emit(program, BPF_ST, ETHERTYPE);
}

/* A tunnel has no link header, or one of its own, so ask the kernel where the packet is. */
static void compile_other_link(struct tx_hash_program *program)
{
    store_constant(program, L3_OFFSET, (uint32_t)SKF_NET_OFF);
    emit(program, BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PROTOCOL));
    emit(program, BPF_ST, ETHERTYPE);
}

/* Notes the transport header, given its distance from the network header in A. */
static void find_transport(struct tx_hash_program *program, uint32_t protocol_at)
{
    emit(program, BPF_LDX | BPF_MEM, L3_OFFSET);
    emit(program, BPF_ALU | BPF_ADD | BPF_X, 0);
    emit(program, BPF_ST, L4_OFFSET);
    load(program, BPF_B, L3_OFFSET, protocol_at);
    emit(program, BPF_ST, PROTOCOL);
}

static void compile_ipv4(struct tx_hash_program *program, unsigned fields)
{
    emit(program, BPF_LD | BPF_MEM, ETHERTYPE);
    size_t is_ipv4 = if_equal(program, ETH_P_IP);

    if (fields & IPV4)
        mix_words(program, L3_OFFSET, IPV4_ADDRESSES_AT, 2 * sizeof(struct in_addr));
    if (fields & L4) {
        load(program, BPF_H, L3_OFFSET, IPV4_FRAGMENT_AT);
        emit(program, BPF_ALU | BPF_AND | BPF_K, IPV4_FRAGMENT_MASK);
        size_t is_whole = if_equal(program, 0);
        load(program, BPF_B, L3_OFFSET, 0); /* The header's length, in words. */
        emit(program, BPF_ALU | BPF_AND | BPF_K, 0xf);
        emit(program, BPF_ALU | BPF_LSH | BPF_K, 2);
        find_transport(program, IPV4_PROTOCOL_AT);
        end_if(program, is_whole);
    }
    end_if(program, is_ipv4);
}

static void compile_ipv6(struct tx_hash_program *program, unsigned fields)
{
    emit(program, BPF_LD | BPF_MEM, ETHERTYPE);
    size_t is_ipv6 = if_equal(program, ETH_P_IPV6);

    if (fields & IPV6)
        mix_words(program, L3_OFFSET, IPV6_ADDRESSES_AT, 2 * sizeof(struct in6_addr));
    if (fields & L4) {
        emit(program, BPF_LD | BPF_IMM, IPV6_HEADER_SIZE);
        find_transport(program, IPV6_NEXT_HEADER_AT);
    }
    end_if(program, is_ipv6);
}

static void compile_ports(struct tx_hash_program *program, uint32_t protocol)
{
    emit(program, BPF_LD | BPF_MEM, PROTOCOL);
    size_t matches = if_equal(program, protocol);

    mix_words(program, L4_OFFSET, 0, 2 * sizeof(in_port_t));
    end_if(program, matches);
}

static unsigned fields_of(const json_t *names)
{
    unsigned fields = 0;

    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        int position = name ? text_position(name, tx_hash_names) : -1;

        if (position >= 0)
            fields |= fields_of_name[position];
    }
    return fields;
}

void tx_hash_compile(const json_t *names, bool is_ethernet, struct tx_hash_program *program)
{
    unsigned fields = fields_of(names);

    program->length = 0;
    store_constant(program, HASH, 0);
    emit(program, BPF_ST, L4_OFFSET);
    emit(program, BPF_ST, PROTOCOL);
    if (is_ethernet)
        compile_ethernet(program, fields);
    else
        compile_other_link(program);
    if (fields & (IPV4 | L4))
        compile_ipv4(program, fields);
    if (fields & (IPV6 | L4))
        compile_ipv6(program, fields);
    if (fields & TCP)
        compile_ports(program, IPPROTO_TCP);
    if (fields & UDP)
        compile_ports(program, IPPROTO_UDP);
    if (fields & SCTP)
        compile_ports(program, IPPROTO_SCTP);

    /* A multiplication only carries upward, so bring the high half down once. */
    emit(program, BPF_LD | BPF_MEM, HASH);
    emit(program, BPF_ALU | BPF_RSH | BPF_K, 16);
    mix(program);
    emit(program, BPF_RET | BPF_A, 0);
}
