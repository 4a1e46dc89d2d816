/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Link-layer addresses: `struct mac` where only Ethernet will do, `struct hwaddr` for any link. */
#ifndef UTIL_HWADDR_H
#define UTIL_HWADDR_H

#include <stdbool.h>
#include <stdint.h>

enum {
    MAC_SIZE = 6,
    HWADDR_MAX_SIZE = 32
};

struct mac {
    uint8_t bytes[MAC_SIZE];
};

struct hwaddr {
    uint8_t size; /* 0 if there is no address. */
    uint8_t bytes[HWADDR_MAX_SIZE];
};

/* Lower-case hexadecimal with colons. Returned by value: pass hwaddr_format(a).text to printf. */
struct hwaddr_text {
    char text[HWADDR_MAX_SIZE * 3];
};

/* Takes groups of one or two hexadecimal digits, in either case, joined by colons. */
bool hwaddr_parse(const char *text, struct hwaddr *addr);
struct hwaddr_text hwaddr_format(const struct hwaddr *addr);
bool hwaddr_equal(const struct hwaddr *a, const struct hwaddr *b);
struct hwaddr hwaddr_from_mac(const struct mac *mac);

bool mac_parse(const char *text, struct mac *mac);
struct hwaddr_text mac_format(const struct mac *mac);
bool mac_equal(const struct mac *a, const struct mac *b);
struct mac mac_from_hwaddr(const struct hwaddr *addr);
bool mac_is_zero(const struct mac *mac);

/* Returns a unicast address from the locally administered range. */
struct mac mac_random(void);

/* Whether a device may have this address: neither zero nor multicast. */
bool mac_is_assignable(const struct mac *mac);

#endif
