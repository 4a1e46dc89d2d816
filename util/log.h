/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The logger. Messages go to stderr until log_set_output() says otherwise. Control characters are
 * replaced, so text from users or the wire cannot forge a line. */
#ifndef UTIL_LOG_H
#define UTIL_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "util/clock.h"
#include "util/macros.h"

enum log_output {
    LOG_TO_STDERR,
    LOG_TO_STDOUT,
    LOG_TO_SYSLOG,
    LOG_TO_NOWHERE,
};

/* Takes "stderr", "stdout" or "syslog". */
bool log_output_parse(const char *name, enum log_output *output);

/* Sets the name that starts each line. The text is copied. */
void log_set_ident(const char *ident);
void log_set_output(enum log_output output);

/* For daemons. From now on a line that the reader is not ready for waits in a queue of 256 KiB, and
 * one that does not fit is dropped and counted. exit() calls log_flush(). */
void log_never_block(void);
uint64_t log_lines_dropped(void);

/* Waits for the queue to empty, unless the reader has taken nothing for 250 ms. */
void log_flush(void);

/* Also copies errors and warnings to `fd`, so that whoever starts a daemon sees why it failed.
 * Takes the descriptor and closes the previous one; -1 ends the copying. */
void log_echo_problems(int fd);

/* Debug messages appear at level 1 and above. */
void log_set_debug_level(int level);
int log_debug_level(void);

void log_error(const char *format, ...) PRINTF_LIKE(1);
void log_warning(const char *format, ...) PRINTF_LIKE(1);
void log_info(const char *format, ...) PRINTF_LIKE(1);
void log_debug(const char *format, ...) PRINTF_LIKE(1);

/* A budget for messages that someone else can trigger. All zeros is a fresh one. */
struct log_limit {
    msec_t window_end;
    unsigned logged;
    unsigned suppressed;
};

/* Logs a warning, at most five a minute for each `limit`. The first one after a gap says how many
 * were left out. */
void log_limited(struct log_limit *limit, msec_t now, const char *format, ...) PRINTF_LIKE(3);

#endif
