/* Text for the operator. */
#ifndef TEAMWARM_OUTPUT_H
#define TEAMWARM_OUTPUT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "util/clock.h"
#include "util/json.h"

/* Shown as a colour, on a terminal only. */
enum tone {
    TONE_PLAIN,
    TONE_GOOD,
    TONE_BAD,
};

/* Prints a line. Here and in tables, control characters become '?'. */
void say(enum tone tone, const char *format, ...) PRINTF_LIKE(2);

void say_json(const json_t *json);

/* Such as "0.25 s", "150 s" or "3 h". Returned by value: pass duration(d).text to printf. */
struct duration_text {
    char text[24];
};

struct duration_text duration(msec_t length);

/* The ending of a noun that follows `count`. */
const char *plural(size_t count);

/* For tables and waits. output_format() returns a new string without control characters. */
bool output_is_terminal(void);
char *output_format(const char *format, va_list args) __attribute__((format(printf, 1, 0)));
void output_in_tone(enum tone tone, const char *text);

#endif
