/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* IPv4 and IPv6 addresses and prefixes, as values. Unused bytes are zero, so equal values are equal
 * bytes. */
#ifndef UTIL_IPADDR_H
#define UTIL_IPADDR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum ip_version {
    IP_NONE = 0,
    IP_V4 = 4,
    IP_V6 = 6,
};

enum {
    IPV4_SIZE = 4,
    IPV6_SIZE = 16,
};

struct ipaddr {
    uint8_t version; /* An enum ip_version. */
    uint8_t bytes[IPV6_SIZE];
};

struct ipprefix {
    struct ipaddr address;
    uint8_t length;
};

/* Returned by value: pass ipaddr_format(a).text to printf. */
struct ip_text {
    char text[52];
};

/* Takes 4 or 16 bytes. Any other size gives IP_NONE. */
struct ipaddr ipaddr_from_bytes(const void *bytes, size_t size);
size_t ipaddr_size(const struct ipaddr *address);

/* AF_INET, AF_INET6 or AF_UNSPEC. */
uint8_t ipaddr_family(const struct ipaddr *address);

bool ipaddr_parse(const char *text, struct ipaddr *address);
struct ip_text ipaddr_format(const struct ipaddr *address);
bool ipaddr_equal(const struct ipaddr *a, const struct ipaddr *b);

/* 0.0.0.0, :: or IP_NONE. */
bool ipaddr_is_unspecified(const struct ipaddr *address);

/* In 169.254.0.0/16 or fe80::/10. */
bool ipaddr_is_link_local(const struct ipaddr *address);

/* Without a length, it is a host's. Bits past the length are kept. */
bool ipprefix_parse(const char *text, struct ipprefix *prefix);
struct ip_text ipprefix_format(const struct ipprefix *prefix);
bool ipprefix_is_host(const struct ipprefix *prefix);
bool ipprefix_contains(const struct ipprefix *prefix, const struct ipaddr *address);

/* The same prefix, with the bits past its length cleared. */
struct ipprefix ipprefix_network(const struct ipprefix *prefix);

#endif
