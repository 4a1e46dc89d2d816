/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Says on stderr what is taking long. A thread does it, so a call that blocks is covered too. A
 * terminal gets one line that is rewritten, and a log a line after 2 s and then every 5 s. */
#ifndef UTIL_PROGRESS_H
#define UTIL_PROGRESS_H

#include <stdbool.h>

#include "util/clock.h"
#include "util/macros.h"

/* With `terminal_only`, a log gets nothing. */
void progress_start(bool terminal_only);

/* Names what we do from now on. */
void progress_working(const char *format, ...) PRINTF_LIKE(1);

/* Names what we have been waiting for since `began`. */
void progress_waiting(msec_t began, msec_t deadline, const char *what);

/* Erases the line from a terminal, and shows nothing until the next of the two calls above. */
void progress_clear(void);

#endif
