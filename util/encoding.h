/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Configuration text as editors save it. */
#ifndef UTIL_ENCODING_H
#define UTIL_ENCODING_H

#include <stddef.h>

#include "util/problem.h"

/* Returns UTF-8, UTF-16 or UTF-32 text as new UTF-8 text without a byte-order mark, and updates
 * `*size`. Returns NULL and a problem if it is not what its first bytes say. */
char *encoding_to_utf8(const char *text, size_t *size, struct problem *problem);

#endif
