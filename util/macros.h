/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef UTIL_MACROS_H
#define UTIL_MACROS_H

#include <sys/param.h> /* MIN, MAX */

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, format_index + 1)))
#define UNUSED                    __attribute__((unused))

#endif
