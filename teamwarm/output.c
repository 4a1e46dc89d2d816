#include "teamwarm/output.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"

bool output_is_terminal(void)
{
    const char *kind = getenv("TERM");

    return isatty(STDOUT_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
}

char *output_format(const char *format, va_list args)
{
    char *text = NULL;

    text = must_exist(vasprintf(&text, format, args) < 0 ? NULL : text);
    text_make_printable(text);
    return text;
}

void output_in_tone(enum tone tone, const char *text)
{
    if (tone != TONE_PLAIN && output_is_terminal() && !getenv("NO_COLOR"))
        printf("\033[%sm%s\033[0m", tone == TONE_GOOD ? "32" : "31", text);
    else
        fputs(text, stdout);
}

void say(enum tone tone, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    char *text = output_format(format, args);
    va_end(args);
    output_in_tone(tone, text);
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
