#include "util/hwaddr.h"

#include <ctype.h>
#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

bool hwaddr_parse(const char *text, struct hwaddr *addr)
{
    struct hwaddr parsed = {0};

    do {
        unsigned value = 0;
        int digits = 0;

        for (; digits < 2 && isxdigit((unsigned char)*text); digits++, text++)
            value = value * 16 +
                    (unsigned)(strchr(hex_digits, tolower((unsigned char)*text)) - hex_digits);
        if (!digits || parsed.size == HWADDR_MAX_SIZE || (*text && *text != ':'))
            return false;
        parsed.bytes[parsed.size++] = (uint8_t)value;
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
        *next++ = hex_digits[addr->bytes[i] >> 4];
        *next++ = hex_digits[addr->bytes[i] & 0xf];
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

bool mac_is_assignable(const struct mac *mac)
{
    return !mac_is_zero(mac) && !(mac->bytes[0] & 1);
}
