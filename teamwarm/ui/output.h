/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a command tells the operator: lines of text, or one JSON report at the end. */
#ifndef TEAMWARM_UI_OUTPUT_H
#define TEAMWARM_UI_OUTPUT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "util/json.h"
#include "util/terminal.h"

/* Prints a line. Here and in tables, control characters become '?'. */
void say(enum tone tone, const char *format, ...) PRINTF_LIKE(2);
void say_empty_line(void);

/* Takes the reference. */
void say_json(json_t *json);

/* The cause of a failure, and something short of one, on stderr. */
void complain(const char *format, ...) PRINTF_LIKE(1);
void caution(const char *format, ...) PRINTF_LIKE(1);

/* For a command that acts, with --json: from now on lines and tables are left out, and complaints
 * and cautions go into the report. */
void report_begin(const char *command);
bool report_is_open(void);

/* Takes the reference. Without a report, it does nothing else. */
void report_set(const char *key, json_t *value);

void report_end(bool ok);

/* Such as "0.25 s", "150 s" or "3 h". Returned by value: pass duration(d).text to printf. */
struct duration_text {
    char text[24];
};

struct duration_text duration(msec_t length);

/* The ending of a noun that follows `count`. */
const char *plural(size_t count);

/* Returns a new string without control characters. */
char *output_format(const char *format, va_list args) __attribute__((format(printf, 1, 0)));

#endif
