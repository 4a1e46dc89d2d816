/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checks and conversions for text that comes from outside. */
#ifndef UTIL_TEXT_H
#define UTIL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "util/macros.h"

/* Room for an interface name and its NUL: the kernel's IFNAMSIZ. */
enum {
    IFNAME_SIZE = 16
};

/* What ifname_is_valid() expects, for error messages. */
#define IFNAME_RULE "1 to 15 characters without a slash, colon, percent sign or space"

/* Whether the kernel would give a link exactly this name. Such a name is also safe as one
 * component of a path. */
bool ifname_is_valid(const char *name);

/* Takes a decimal number that fills the whole text and lies within min..max. */
bool parse_int(const char *text, int64_t min, int64_t max, int64_t *value);

/* Takes "true" or "false", in any case. */
bool parse_bool(const char *text, bool *value);

/* Takes exactly two lower-case hexadecimal digits for each of `size` bytes. */
bool parse_hex(const char *text, uint8_t *bytes, size_t size);

/* Writes 2 * `size` digits and a NUL. */
void format_hex(const uint8_t *bytes, size_t size, char *text);

/* The position of `text` in `list`, which ends with NULL or is NULL; or -1. */
int text_position(const char *text, const char *const *list);
bool text_is_one_of(const char *text, const char *const *list);

bool text_starts_with(const char *text, const char *start);

/* Levenshtein's distance, whatever the case, for suggesting what a typing error meant. */
size_t text_distance(const char *typed, const char *known);

/* Replaces each control character with '?'. */
void text_make_printable(char *text);

/* Copies as much of `text` as fits, and always ends it with a NUL. */
void copy_text(char *out, size_t size, const char *text);

#endif
