/* What the operator sees: aligned tables, and waits that show their progress. */
#ifndef TEAMWARM_OUTPUT_H
#define TEAMWARM_OUTPUT_H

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

struct table;

/* `headings` are separated by tabs. */
struct table *table_new(const char *headings);

/* Fills the next cell, row by row. */
void table_add(struct table *table, enum tone tone, const char *format, ...) PRINTF_LIKE(3);

/* Prints the table, if it has rows, and frees it. `gap` puts an empty line before it. */
void table_finish(struct table *table, bool gap);

struct wait {
    msec_t began;
    msec_t deadline;
    msec_t shown; /* When progress was last printed. */
    msec_t pause;
};

struct wait wait_begin(msec_t timeout);

/* Says what is awaited, unless that is NULL, and pauses a little longer than the last time.
 * Returns false once the time is up. */
bool wait_more(struct wait *wait, const char *what);

/* Returns how long it took. */
msec_t wait_end(const struct wait *wait);

#endif
