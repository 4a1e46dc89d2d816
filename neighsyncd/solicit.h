/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames that ask a host for its link address, and those that give it: ARP (RFC 826) and
 * neighbour discovery (RFC 4861). */
#ifndef NEIGHSYNCD_SOLICIT_H
#define NEIGHSYNCD_SOLICIT_H

#include "util/hwaddr.h"
#include "util/ipaddr.h"

enum {
    SOLICIT_MAX_SIZE = 86,
    ETHERTYPE_OF_ARP = 0x0806,
    ETHERTYPE_OF_IPV6 = 0x86dd,
    IPV6_NEXT_HEADER_OFFSET = 20, /* These two count from the start of the frame. */
    ICMPV6_TYPE_OFFSET = 54,
    NEXT_HEADER_ICMPV6 = 58,
    ICMPV6_NEIGHBOUR_ADVERTISEMENT = 136,
};

struct host_identity {
    struct ipaddr address;
    struct mac mac;
};

/* Builds a broadcast request, or a solicitation to the solicited-node group. Returns its size. */
size_t solicit_encode(const struct host_identity *sender, const struct ipaddr *target,
                      uint8_t frame[SOLICIT_MAX_SIZE]);

/* Returns whether a frame is a valid ARP packet or neighbour advertisement, and gives the host's IP
 * and MAC addresses. */
bool solicit_decode_answer(const uint8_t *frame, size_t size, struct host_identity *host);

#endif
