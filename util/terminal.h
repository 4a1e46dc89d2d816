/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is at the other end of our output. */
#ifndef UTIL_TERMINAL_H
#define UTIL_TERMINAL_H

#include <stdbool.h>

#include "util/clock.h"

/* Shown as a colour, on a terminal only. */
enum tone {
    TONE_PLAIN,
    TONE_GOOD,
    TONE_BAD,
};

/* Whether it is a terminal that knows escape sequences. */
bool terminal_is_at(int fd);

void terminal_print(enum tone tone, const char *text);

/* Clears a terminal. Anything else gets an empty line. */
void terminal_new_page(void);

/* Whether stdout is a pipe whose reader has left, or leaves within `patience`. */
bool terminal_reader_leaves(msec_t patience);

#endif
