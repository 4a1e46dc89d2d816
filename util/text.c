/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool ifname_is_valid(const char *name)
{
    size_t length = strnlen(name, IFNAME_SIZE);

    if (length == 0 || length == IFNAME_SIZE || !strcmp(name, ".") || !strcmp(name, ".."))
        return false;
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        if (*c <= ' ' || strchr("/:%\x7f", *c))
            return false;
    return true;
}

bool parse_int(const char *text, int64_t min, int64_t max, int64_t *value)
{
    char *end = NULL;

    if (!isdigit((unsigned char)text[*text == '-']))
        return false;
    errno = 0;
    long long number = strtoll(text, &end, 10);
    if (errno || *end || number < min || number > max)
        return false;
    *value = number;
    return true;
}

bool parse_bool(const char *text, bool *value)
{
    bool is_true = strcasecmp(text, "true") == 0;

    if (!is_true && strcasecmp(text, "false") != 0)
        return false;
    *value = is_true;
    return true;
}

static const char hex_digits[] = "0123456789abcdef";

bool parse_hex(const char *text, uint8_t *bytes, size_t size)
{
    if (strlen(text) != 2 * size || strspn(text, hex_digits) != 2 * size)
        return false;
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)((strchr(hex_digits, text[2 * i]) - hex_digits) << 4 |
                             (strchr(hex_digits, text[2 * i + 1]) - hex_digits));
    return true;
}

void format_hex(const uint8_t *bytes, size_t size, char *text)
{
    for (size_t i = 0; i < size; i++) {
        *text++ = hex_digits[bytes[i] >> 4];
        *text++ = hex_digits[bytes[i] & 0xf];
    }
    *text = '\0';
}

int text_position(const char *text, const char *const *list)
{
    for (int i = 0; list && list[i]; i++)
        if (strcmp(text, list[i]) == 0)
            return i;
    return -1;
}

bool text_is_one_of(const char *text, const char *const *list)
{
    return text_position(text, list) >= 0;
}

size_t text_distance(const char *typed, const char *known)
{
    enum {
        LONGEST_COMPARED = 32
    };
    size_t length = strnlen(typed, LONGEST_COMPARED);
    size_t row[LONGEST_COMPARED + 1];

    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *known; known++) {
        size_t diagonal = row[0]++;

        for (size_t i = 1; i <= length; i++) {
            size_t replaced =
                diagonal + (tolower((unsigned char)typed[i - 1]) != tolower((unsigned char)*known));

            diagonal = row[i];
            row[i] = MIN(replaced, MIN(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

void text_make_printable(char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7f')
            *text = '?';
}

void copy_text(char *out, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);

    memmove(out, text, length);
    out[length] = '\0';
}

bool text_starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}
