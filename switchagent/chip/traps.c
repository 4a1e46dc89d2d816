/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/chip/traps.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/ethernet.h>
#include <netinet/icmp6.h>
#include <string.h>

#include "util/macros.h"

/* Filters of other priorities are not ours. */
enum priority {
    PRIORITY_LINK_PROTOCOLS = 21501,
    PRIORITY_COPIES,
    PRIORITY_LINK_LOCAL,
    PRIORITY_IPV4,
    PRIORITY_IPV6,
};

enum {
    ETHERTYPE_SLOW_PROTOCOLS = 0x8809,
    ETHERTYPE_RETRY_COUNT = 0x6300,
    ETHERTYPE_LINK_DISCOVERY = 0x88cc,

    /* Offsets in a frame. */
    AT_ETHERTYPE = 12,
    AT_IPV4_DESTINATION = 30,
    AT_IPV6_NEXT_HEADER = 20,
    AT_IPV6_DESTINATION = 38,
    AT_ICMPV6_TYPE = 54,

    /* As many as fit TC_MAX_PROGRAM. */
    IPV4_PER_FILTER = 128,
    IPV6_PER_FILTER = 40,
};

#define LOAD(size, offset)         ((struct sock_filter)BPF_STMT(BPF_LD | BPF_ABS | (size), offset))
#define JUMP(test, value, yes, no) ((struct sock_filter)BPF_JUMP(BPF_JMP | (test), value, yes, no))
#define MATCH                      ((struct sock_filter)BPF_STMT(BPF_RET, UINT32_MAX))
#define PASS                       ((struct sock_filter)BPF_STMT(BPF_RET, 0))

#define EMIT(filter, ...)                                                                          \
    emit(filter, (const struct sock_filter[]){__VA_ARGS__},                                        \
         sizeof((const struct sock_filter[]){__VA_ARGS__}))

static void emit(struct tc_filter *filter, const struct sock_filter *code, size_t size)
{
    memcpy(filter->code + filter->length, code, size);
    filter->length += size / sizeof *code;
}

static struct tc_filter *add_filter(struct buffer *filters, enum priority priority, size_t number,
                                    int target)
{
    struct tc_filter *filter = (struct tc_filter *)buffer_extend(filters, sizeof *filter);

    memset(filter, 0, sizeof *filter);
    filter->priority = priority;
    filter->handle = (uint32_t)number + 1;
    filter->copies = priority == PRIORITY_COPIES;
    filter->target = target;
    return filter;
}

static uint32_t word_of(const struct ipaddr *address, size_t index)
{
    uint32_t word;

    memcpy(&word, address->bytes + index * sizeof word, sizeof word);
    return ntohl(word);
}

static void match_address(struct tc_filter *filter, const struct ipaddr *address)
{
    size_t words = ipaddr_size(address) / sizeof(uint32_t);
    uint32_t start = address->version == IP_V4 ? AT_IPV4_DESTINATION : AT_IPV6_DESTINATION;

    for (size_t i = 0; i < words; i++)
        EMIT(filter, LOAD(BPF_W, start + 4 * (uint32_t)i),
             JUMP(BPF_JEQ, word_of(address, i), 0, (uint8_t)(2 * (words - i) - 1)));
    EMIT(filter, MATCH);
}

static void trap_addresses(const struct ipaddr *own, size_t count, enum ip_version version,
                           int target, struct buffer *filters)
{
    const size_t room = version == IP_V4 ? IPV4_PER_FILTER : IPV6_PER_FILTER;
    struct tc_filter *filter = NULL;
    size_t added = 0;

    for (const struct ipaddr *address = own; address < own + count; address++) {
        if (address->version != version)
            continue;
        if (added % room == 0) {
            filter = add_filter(filters, version == IP_V4 ? PRIORITY_IPV4 : PRIORITY_IPV6,
                                added / room, target);
            EMIT(filter, LOAD(BPF_H, AT_ETHERTYPE),
                 JUMP(BPF_JEQ, version == IP_V4 ? ETHERTYPE_IP : ETHERTYPE_IPV6, 1, 0), PASS, PASS);
        }
        filter->length--; /* Its last PASS. */
        match_address(filter, address);
        EMIT(filter, PASS);
        added++;
    }
}

void traps_to_host(const struct ipaddr *own, size_t count, int target, struct buffer *filters)
{
    struct tc_filter *filter = add_filter(filters, PRIORITY_LINK_PROTOCOLS, 0, target);

    EMIT(filter, LOAD(BPF_H, AT_ETHERTYPE), JUMP(BPF_JEQ, ETHERTYPE_SLOW_PROTOCOLS, 2, 0),
         JUMP(BPF_JEQ, ETHERTYPE_RETRY_COUNT, 1, 0), JUMP(BPF_JEQ, ETHERTYPE_LINK_DISCOVERY, 0, 1),
         MATCH, PASS);

    filter = add_filter(filters, PRIORITY_COPIES, 0, target);
    /* Match a multicast destination MAC, ARP, or an IPv6 neighbour solicitation or
     * advertisement. */
    EMIT(filter, LOAD(BPF_B, 0), JUMP(BPF_JSET, 1, 8, 0), LOAD(BPF_H, AT_ETHERTYPE),
         JUMP(BPF_JEQ, ETHERTYPE_ARP, 6, 0), JUMP(BPF_JEQ, ETHERTYPE_IPV6, 0, 6),
         LOAD(BPF_B, AT_IPV6_NEXT_HEADER), JUMP(BPF_JEQ, IPPROTO_ICMPV6, 0, 4),
         LOAD(BPF_B, AT_ICMPV6_TYPE), JUMP(BPF_JEQ, ND_NEIGHBOR_SOLICIT, 1, 0),
         JUMP(BPF_JEQ, ND_NEIGHBOR_ADVERT, 0, 1), MATCH, PASS);

    filter = add_filter(filters, PRIORITY_LINK_LOCAL, 0, target);
    EMIT(filter, LOAD(BPF_H, AT_ETHERTYPE), JUMP(BPF_JEQ, ETHERTYPE_IPV6, 0, 3),
         LOAD(BPF_H, AT_IPV6_DESTINATION), JUMP(BPF_JEQ, 0xfe80, 0, 1), MATCH, PASS);

    trap_addresses(own, count, IP_V4, target, filters);
    trap_addresses(own, count, IP_V6, target, filters);
}

void traps_from_host(int port, struct buffer *filters)
{
    EMIT(add_filter(filters, PRIORITY_LINK_PROTOCOLS, 0, port), MATCH);
}

/* Writing */

#define FOR_EACH_FILTER(each, filters)                                                             \
    for (const struct tc_filter *each = (const struct tc_filter *)(filters)->data;                 \
         each && (const char *)each < (filters)->data + (filters)->size; each++)

static void note_filter(const struct tc_filter *filter, void *filters)
{
    if (filter->priority >= PRIORITY_LINK_PROTOCOLS && filter->priority <= PRIORITY_IPV6)
        buffer_add(filters, filter, sizeof *filter);
}

static const struct tc_filter *find_filter(const struct buffer *filters,
                                           const struct tc_filter *like)
{
    FOR_EACH_FILTER(each, filters)
        if (each->priority == like->priority && each->handle == like->handle)
            return each;
    return NULL;
}

static bool are_equal(const struct tc_filter *a, const struct tc_filter *b)
{
    return a && a->copies == b->copies && a->target == b->target && a->length == b->length &&
           memcmp(a->code, b->code, a->length * sizeof *a->code) == 0;
}

int traps_apply(struct netlink *route, int ifindex, const struct buffer *wanted, uint64_t *writes)
{
    struct buffer found = {0};
    int error = tc_filter_dump(route, ifindex, note_filter, &found);

    if (!error && wanted->size && !found.size) {
        error = tc_add_ingress(route, ifindex);
        *writes += !error;
        error = error == -EEXIST ? 0 : error;
    }
    FOR_EACH_FILTER(each, wanted)
        if (!error && !are_equal(find_filter(&found, each), each)) {
            error = tc_filter_write(route, ifindex, each);
            *writes += !error;
        }
    FOR_EACH_FILTER(each, &found)
        if (!error && !find_filter(wanted, each)) {
            error = tc_filter_delete(route, ifindex, each);
            *writes += !error;
        }
    buffer_clear(&found);
    return error;
}
