/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/progress.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "util/terminal.h"
#include "util/text.h"
#include "util/thread.h"

#define ERASE_LINE "\r\033[K"

enum {
    TICK_MS = 100,
    TERMINAL_PERIOD_MS = 500,
    FIRST_LOGGED_MS = 2000,
    LOGGED_PERIOD_MS = 5000,
    TERMINAL_WIDTH = 54, /* What fits 80 columns, after the times. */
};

static struct {
    pthread_mutex_t lock;
    bool on_terminal;
    char what[200];     /* Empty while there is nothing to show. */
    msec_t quiet_since; /* When `what` was last empty. */
    msec_t began;
    msec_t limit;    /* Of a wait; otherwise 0. */
    msec_t shown_at; /* Or 0. */
} progress = {.lock = PTHREAD_MUTEX_INITIALIZER};

static msec_t next_due(void)
{
    if (progress.on_terminal)
        return MAX(progress.shown_at, progress.quiet_since) + TERMINAL_PERIOD_MS;
    if (!progress.shown_at)
        return progress.quiet_since + FIRST_LOGGED_MS;
    /* On round numbers, if it is still the same wait. */
    return progress.shown_at + LOGGED_PERIOD_MS -
           MAX(progress.shown_at - progress.began, 0) % LOGGED_PERIOD_MS;
}

static void show(msec_t now)
{
    char times[48];
    int seconds = (int)((now - progress.began) / 1000);

    if (progress.limit)
        (void)snprintf(times, sizeof times, "Waiting, %d of %d s", seconds,
                       (int)(progress.limit / 1000));
    else
        (void)snprintf(times, sizeof times, "Working, %d s", seconds);
    if (progress.on_terminal)
        dprintf(STDERR_FILENO, ERASE_LINE "%s: %.*s", times, TERMINAL_WIDTH, progress.what);
    else
        dprintf(STDERR_FILENO, "%s: %s\n", times, progress.what);
    progress.shown_at = now;
}

static _Noreturn void *run(void *argument UNUSED)
{
    for (;;) {
        usleep(TICK_MS * 1000);
        pthread_mutex_lock(&progress.lock);
        msec_t now = clock_now();
        if (*progress.what && now >= next_due())
            show(now);
        pthread_mutex_unlock(&progress.lock);
    }
}

void progress_start(bool terminal_only)
{
    progress.on_terminal = terminal_is_at(STDERR_FILENO);
    if (progress.on_terminal || !terminal_only)
        thread_start(run, NULL, NULL);
}

static void set(const char *what, msec_t began, msec_t limit)
{
    pthread_mutex_lock(&progress.lock);
    if (!*progress.what)
        progress.quiet_since = clock_now();
    copy_text(progress.what, sizeof progress.what, what);
    text_make_printable(progress.what);
    progress.began = limit ? began : progress.quiet_since;
    progress.limit = limit;
    pthread_mutex_unlock(&progress.lock);
}

void progress_working(const char *format, ...)
{
    char what[sizeof progress.what];
    va_list args;

    va_start(args, format);
    (void)vsnprintf(what, sizeof what, format, args);
    va_end(args);
    set(what, 0, 0);
}

void progress_waiting(msec_t began, msec_t deadline, const char *what)
{
    set(what, began, deadline - began);
}

void progress_clear(void)
{
    pthread_mutex_lock(&progress.lock);
    if (progress.shown_at && progress.on_terminal)
        dprintf(STDERR_FILENO, ERASE_LINE);
    *progress.what = '\0';
    progress.shown_at = 0;
    pthread_mutex_unlock(&progress.lock);
}
