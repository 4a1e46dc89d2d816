#include "teamwarm/output.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"

#define ERASE_LINE "\r\033[K"

enum {
    MAX_COLUMNS = 12,
    COLUMN_GAP = 2,
    FIRST_PAUSE_MS = 2,
    LONGEST_PAUSE_MS = 500,
    TERMINAL_PROGRESS_MS = 500,
    LOGGED_PROGRESS_MS = 5000,
};

struct cell {
    char *text;
    enum tone tone;
};

struct table {
    size_t columns;
    size_t count;
    struct cell *cells;
};

static bool on_terminal(void)
{
    const char *kind = getenv("TERM");

    return isatty(STDOUT_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
}

__attribute__((format(printf, 1, 0))) static char *printable(const char *format, va_list args)
{
    char *text = NULL;

    text = must_exist(vasprintf(&text, format, args) < 0 ? NULL : text);
    text_make_printable(text);
    return text;
}

static void print_in_tone(enum tone tone, const char *text)
{
    if (tone != TONE_PLAIN && on_terminal() && !getenv("NO_COLOR"))
        printf("\033[%sm%s\033[0m", tone == TONE_GOOD ? "32" : "31", text);
    else
        fputs(text, stdout);
}

void say(enum tone tone, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = printable(format, args);
    va_end(args);
    print_in_tone(tone, text);
    putchar('\n');
    free(text);
}

void say_json(const json_t *json)
{
    json_dumpf(json, stdout, JSON_INDENT(2) | JSON_ENSURE_ASCII);
    putchar('\n');
}

struct duration_text duration(msec_t length)
{
    struct duration_text out;
    long long seconds = length / 1000;

    if (length < SECONDS(10) && length % 1000)
        (void)snprintf(out.text, sizeof out.text, "%.2f s", (double)length / 1000);
    else if (seconds < 1000)
        (void)snprintf(out.text, sizeof out.text, "%lld s", seconds);
    else if (seconds < 3 * 3600)
        (void)snprintf(out.text, sizeof out.text, "%lld min", seconds / 60);
    else if (seconds < 72 * 3600)
        (void)snprintf(out.text, sizeof out.text, "%lld h", seconds / 3600);
    else
        (void)snprintf(out.text, sizeof out.text, "%lld d", seconds / (24 * 3600));
    return out;
}

const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* Tables */

struct table *table_new(const char *headings)
{
    struct table *table = xcalloc(1, sizeof *table);

    while (*headings && table->columns < MAX_COLUMNS) {
        size_t length = strcspn(headings, "\t");

        table_add(table, TONE_PLAIN, "%.*s", (int)length, headings);
        table->columns++;
        headings += length + (headings[length] != '\0');
    }
    return table;
}

void table_add(struct table *table, enum tone tone, const char *format, ...)
{
    va_list args;

    table->cells = xrealloc(table->cells, (table->count + 1) * sizeof *table->cells);
    va_start(args, format);
    table->cells[table->count++] = (struct cell){printable(format, args), tone};
    va_end(args);
}

static void print_table(const struct table *table)
{
    size_t widths[MAX_COLUMNS] = {0};

    for (size_t i = 0; i < table->count; i++)
        widths[i % table->columns] = MAX(widths[i % table->columns], strlen(table->cells[i].text));
    for (size_t i = 0; i < table->count; i++) {
        const struct cell *cell = &table->cells[i];
        size_t column = i % table->columns;

        print_in_tone(cell->tone, cell->text);
        if (column == table->columns - 1)
            putchar('\n');
        else
            printf("%*s", (int)(widths[column] - strlen(cell->text) + COLUMN_GAP), "");
    }
}

void table_finish(struct table *table, bool gap)
{
    if (table->count > table->columns) {
        if (gap)
            putchar('\n');
        print_table(table);
    }
    for (size_t i = 0; i < table->count; i++)
        free(table->cells[i].text);
    free(table->cells);
    free(table);
}

/* Waits */

struct wait wait_begin(msec_t timeout)
{
    msec_t now = clock_now();

    return (struct wait){now, now + timeout, now, FIRST_PAUSE_MS};
}

/* A terminal gets one line that is rewritten, and a log a line now and then. */
static void show_progress(struct wait *wait, const char *what, msec_t now)
{
    bool terminal = on_terminal();

    if (now - wait->shown < (terminal ? TERMINAL_PROGRESS_MS : LOGGED_PROGRESS_MS))
        return;
    wait->shown = now;
    printf("%sWaiting, %d of %d s: %.*s%s", terminal ? ERASE_LINE : "",
           (int)((now - wait->began) / 1000), (int)((wait->deadline - wait->began) / 1000),
           terminal ? 54 : 200, what, terminal ? "" : "\n");
    fflush(stdout);
}

bool wait_more(struct wait *wait, const char *what)
{
    msec_t now = clock_now();

    if (now >= wait->deadline)
        return false;
    if (what)
        show_progress(wait, what, now);
    usleep((useconds_t)MIN(wait->pause, wait->deadline - now) * 1000);
    wait->pause = MIN(wait->pause * 3 / 2, LONGEST_PAUSE_MS);
    return true;
}

msec_t wait_end(const struct wait *wait)
{
    if (wait->shown != wait->began && on_terminal()) {
        fputs(ERASE_LINE, stdout);
        fflush(stdout);
    }
    return clock_now() - wait->began;
}
