/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/ipaddr.h"

#include <arpa/inet.h>
#include <string.h>

#include "util/text.h"

struct ipaddr ipaddr_from_bytes(const void *bytes, size_t size)
{
    struct ipaddr address = {0};

    if (size == IPV4_SIZE || size == IPV6_SIZE) {
        address.version = size == IPV4_SIZE ? IP_V4 : IP_V6;
        memcpy(address.bytes, bytes, size);
    }
    return address;
}

size_t ipaddr_size(const struct ipaddr *address)
{
    if (address->version == IP_NONE)
        return 0;
    return address->version == IP_V4 ? IPV4_SIZE : IPV6_SIZE;
}

uint8_t ipaddr_family(const struct ipaddr *address)
{
    if (address->version == IP_NONE)
        return AF_UNSPEC;
    return address->version == IP_V4 ? AF_INET : AF_INET6;
}

bool ipaddr_parse(const char *text, struct ipaddr *address)
{
    struct ipaddr parsed = {.version = strchr(text, ':') ? IP_V6 : IP_V4};

    if (inet_pton(ipaddr_family(&parsed), text, parsed.bytes) != 1)
        return false;
    *address = parsed;
    return true;
}

static char *put_decimal(char *out, uint8_t value)
{
    if (value >= 100)
        *out++ = (char)('0' + value / 100);
    if (value >= 10)
        *out++ = (char)('0' + value / 10 % 10);
    *out++ = (char)('0' + value % 10);
    return out;
}

/* inet_ntop() formats IPv4 with sprintf(), which shows in the profile of a full table. */
struct ip_text ipaddr_format(const struct ipaddr *address)
{
    struct ip_text out = {{0}};
    char *end = out.text;

    if (address->version == IP_V6)
        inet_ntop(AF_INET6, address->bytes, out.text, sizeof out.text);
    for (size_t i = 0; address->version == IP_V4 && i < IPV4_SIZE; i++) {
        if (i)
            *end++ = '.';
        end = put_decimal(end, address->bytes[i]);
    }
    return out;
}

bool ipaddr_equal(const struct ipaddr *a, const struct ipaddr *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

bool ipaddr_is_unspecified(const struct ipaddr *address)
{
    return ipaddr_equal(address, &(struct ipaddr){.version = address->version});
}

bool ipaddr_is_link_local(const struct ipaddr *address)
{
    const uint8_t *bytes = address->bytes;

    if (address->version == IP_V4)
        return bytes[0] == 169 && bytes[1] == 254;
    return bytes[0] == 0xfe && (bytes[1] & 0xc0) == 0x80;
}

bool ipprefix_parse(const char *text, struct ipprefix *prefix)
{
    struct ip_text address;
    size_t size = strcspn(text, "/");

    if (size >= sizeof address.text)
        return false;
    copy_text(address.text, size + 1, text);
    if (!ipaddr_parse(address.text, &prefix->address))
        return false;

    int64_t length = 8 * (int64_t)ipaddr_size(&prefix->address);
    if (text[size] && !parse_int(text + size + 1, 0, length, &length))
        return false;
    prefix->length = (uint8_t)length;
    return true;
}

struct ip_text ipprefix_format(const struct ipprefix *prefix)
{
    struct ip_text out = ipaddr_format(&prefix->address);
    char *end = out.text + strlen(out.text);

    *end++ = '/';
    *put_decimal(end, prefix->length) = '\0';
    return out;
}

bool ipprefix_is_host(const struct ipprefix *prefix)
{
    return prefix->length == 8 * ipaddr_size(&prefix->address);
}

struct ipprefix ipprefix_network(const struct ipprefix *prefix)
{
    struct ipprefix network = *prefix;
    size_t whole = prefix->length / 8;

    if (whole < IPV6_SIZE) {
        network.address.bytes[whole] &= (uint8_t)(0xff00 >> prefix->length % 8);
        memset(network.address.bytes + whole + 1, 0, IPV6_SIZE - whole - 1);
    }
    return network;
}

bool ipprefix_contains(const struct ipprefix *prefix, const struct ipaddr *address)
{
    const struct ipprefix ours = ipprefix_network(prefix);
    const struct ipprefix theirs = ipprefix_network(&(struct ipprefix){*address, prefix->length});

    return ipaddr_equal(&ours.address, &theirs.address);
}
