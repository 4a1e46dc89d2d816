/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/ui/output.h"

#include <stdio.h>
#include <stdlib.h>

#include "util/alloc.h"
#include "util/log.h"
#include "util/progress.h"

static json_t *report;

char *output_format(const char *format, va_list args)
{
    char *text = NULL;

    text = must_exist(vasprintf(&text, format, args) < 0 ? NULL : text);
    text_make_printable(text);
    return text;
}

void say(enum tone tone, const char *format, ...)
{
    va_list args;

    if (report)
        return;
    va_start(args, format);
    char *text = output_format(format, args);
    va_end(args);
    progress_clear();
    terminal_print(tone, text);
    putchar('\n');
    free(text);
}

void say_empty_line(void)
{
    say(TONE_PLAIN, "%s", "");
}

void say_json(json_t *json)
{
    char *text = must_exist(json_dumps(json, JSON_INDENT(2) | JSON_ENSURE_ASCII));

    progress_clear();
    puts(text);
    free(text);
    json_decref(json);
}

/* Takes `text`. */
static void tell(bool is_error, char *text)
{
    progress_clear();
    if (report)
        json_array_append_new(json_at(report, is_error ? "errors" : "warnings"),
                              json_lossy_string(text));
    else if (is_error)
        log_error("%s", text);
    else
        log_warning("%s", text);
    free(text);
}

void complain(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    tell(true, output_format(format, args));
    va_end(args);
}

void caution(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    tell(false, output_format(format, args));
    va_end(args);
}

void report_begin(const char *command)
{
    report = json_pack("{s:s, s:b, s:[], s:[], s:[]}", "command", command, "ok", false, "errors",
                       "warnings", "lags");
}

bool report_is_open(void)
{
    return report;
}

void report_set(const char *key, json_t *value)
{
    if (report)
        json_set_at(report, key, value);
    else
        json_decref(value);
}

void report_end(bool ok)
{
    report_set("ok", json_boolean(ok));
    if (report)
        say_json(report);
    report = NULL;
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
