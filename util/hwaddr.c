/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/hwaddr.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "util/text.h"

/* In the first byte of a MAC address. */
enum {
    GROUP_BIT = 1,
    LOCAL_BIT = 2
};

bool hwaddr_parse(const char *text, struct hwaddr *addr)
{
    struct hwaddr parsed = {0};

    do {
        size_t digits = strspn(text, "0123456789abcdefABCDEF");

        if (digits < 1 || digits > 2 || parsed.size == HWADDR_MAX_SIZE ||
            (text[digits] && text[digits] != ':'))
            return false;
        parsed.bytes[parsed.size++] = (uint8_t)strtoul(text, NULL, 16);
        text += digits;
    } while (*text++);
    *addr = parsed;
    return true;
}

struct hwaddr_text hwaddr_format(const struct hwaddr *addr)
{
    struct hwaddr_text out = {""};
    char *next = out.text;

    for (int i = 0; i < addr->size; i++) {
        if (i)
            *next++ = ':';
        format_hex(&addr->bytes[i], 1, next);
        next += 2;
    }
    return out;
}

bool hwaddr_equal(const struct hwaddr *a, const struct hwaddr *b)
{
    return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

struct hwaddr hwaddr_from_mac(const struct mac *mac)
{
    struct hwaddr addr = {.size = MAC_SIZE};

    memcpy(addr.bytes, mac->bytes, MAC_SIZE);
    return addr;
}

bool mac_parse(const char *text, struct mac *mac)
{
    struct hwaddr addr;

    if (!hwaddr_parse(text, &addr) || addr.size != MAC_SIZE)
        return false;
    *mac = mac_from_hwaddr(&addr);
    return true;
}

struct hwaddr_text mac_format(const struct mac *mac)
{
    struct hwaddr addr = hwaddr_from_mac(mac);

    return hwaddr_format(&addr);
}

bool mac_equal(const struct mac *a, const struct mac *b)
{
    return memcmp(a->bytes, b->bytes, MAC_SIZE) == 0;
}

struct mac mac_from_hwaddr(const struct hwaddr *addr)
{
    struct mac mac;

    memcpy(mac.bytes, addr->bytes, MAC_SIZE);
    return mac;
}

bool mac_is_zero(const struct mac *mac)
{
    return mac_equal(mac, &(struct mac){{0}});
}

struct mac mac_random(void)
{
    struct mac mac = {{0}};

    /* Early in a boot, random bytes of any other quality would have to be waited for. */
    for (unsigned flags = GRND_INSECURE; getrandom(mac.bytes, MAC_SIZE, flags) < 0 && flags;)
        flags = 0; /* Linux before 5.6. */
    mac.bytes[0] = (mac.bytes[0] & ~GROUP_BIT) | LOCAL_BIT;
    return mac;
}

bool mac_is_assignable(const struct mac *mac)
{
    return !mac_is_zero(mac) && !(mac->bytes[0] & GROUP_BIT);
}
