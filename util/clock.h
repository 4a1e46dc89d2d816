/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Time. Every decision uses the boot clock, so a step of the wall clock changes nothing. */
#ifndef UTIL_CLOCK_H
#define UTIL_CLOCK_H

#include <stdint.h>

/* A moment on the boot clock, or a duration, in milliseconds. */
typedef int64_t msec_t;

#define MSEC_NEVER     INT64_MAX
#define SECONDS(count) ((msec_t)(count)*1000)

enum {
    BOOT_ID_SIZE = 37
};

/* The time since the kernel booted, suspension included. */
msec_t clock_now(void);

/* Milliseconds since 1970. For display only. */
msec_t clock_wall(void);

/* The kernel's random name for this boot, or "" if it cannot be read. Values of clock_now() can be
 * compared only within one boot. */
void clock_boot_id(char id[BOOT_ID_SIZE]);

#endif
