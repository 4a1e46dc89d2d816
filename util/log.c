/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/log.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "util/log_queue.h"
#include "util/text.h"

enum {
    MESSAGE_SIZE = 1024,
    IDENT_SIZE = 64,
    DATE_SIZE = 16,
    LIMIT_BURST = 5
};
_Static_assert(MESSAGE_SIZE + IDENT_SIZE + DATE_SIZE + 32 <= LOG_LINE_SIZE, "no line is cut");

#define LIMIT_WINDOW SECONDS(60)

static struct {
    char ident[IDENT_SIZE];
    enum log_output output;
    int echo_fd;
    int debug_level;
} logger = {.echo_fd = -1};

bool log_output_parse(const char *name, enum log_output *output)
{
    static const char *const names[] = {
        [LOG_TO_STDERR] = "stderr", [LOG_TO_STDOUT] = "stdout", [LOG_TO_SYSLOG] = "syslog", NULL};
    int position = text_position(name, names);

    if (position >= 0)
        *output = position;
    return position >= 0;
}

void log_set_ident(const char *ident)
{
    (void)snprintf(logger.ident, sizeof logger.ident, "%s", ident);
}

void log_set_output(enum log_output output)
{
    logger.output = output;
    if (output == LOG_TO_SYSLOG)
        tzset(); /* It reads a file, which no later line then has to wait for. */
}

void log_echo_problems(int fd)
{
    if (logger.echo_fd >= 0)
        close(logger.echo_fd);
    logger.echo_fd = fd;
}

void log_set_debug_level(int level)
{
    logger.debug_level = level;
}

int log_debug_level(void)
{
    return logger.debug_level;
}

static size_t format_plain(char line[LOG_LINE_SIZE], int priority, const char *message)
{
    return (size_t)snprintf(line, LOG_LINE_SIZE, "%s%s%s%s\n", logger.ident,
                            *logger.ident ? ": " : "", priority == LOG_WARNING ? "warning: " : "",
                            message);
}

/* RFC 3164, less the host name, as on /dev/log. */
static size_t format_for_syslog(char line[LOG_LINE_SIZE], int priority, const char *message)
{
    const time_t now = time(NULL);
    struct tm local = {0};
    char date[DATE_SIZE] = "";

    localtime_r(&now, &local);
    (void)strftime(date, sizeof date, "%b %e %T", &local);
    return (size_t)snprintf(line, LOG_LINE_SIZE, "<%d>%s %s[%d]: %s", LOG_DAEMON | priority, date,
                            logger.ident, getpid(), message);
}

static void echo(int priority, const char *message)
{
    struct pollfd room = {.fd = logger.echo_fd, .events = POLLOUT};
    char line[LOG_LINE_SIZE];
    size_t size = format_plain(line, priority, message);

    while (poll(&room, 1, 0) > 0 && write(room.fd, line, size) < 0 && errno == EINTR)
        continue;
}

__attribute__((format(printf, 2, 0))) static void emit(int priority, const char *format,
                                                       va_list args)
{
    char message[MESSAGE_SIZE];
    char line[LOG_LINE_SIZE];
    int saved_errno = errno;

    if (logger.output == LOG_TO_NOWHERE)
        return;
    (void)vsnprintf(message, sizeof message, format, args);
    text_make_printable(message);

    log_queue_put(logger.output, line,
                  logger.output == LOG_TO_SYSLOG ? format_for_syslog(line, priority, message)
                                                 : format_plain(line, priority, message));
    if (logger.echo_fd >= 0 && priority <= LOG_WARNING)
        echo(priority, message);
    errno = saved_errno;
}

#define EMIT_ARGUMENTS(priority, format)                                                           \
    do {                                                                                           \
        va_list args;                                                                              \
        va_start(args, format);                                                                    \
        emit(priority, format, args);                                                              \
        va_end(args);                                                                              \
    } while (0)

void log_error(const char *format, ...)
{
    EMIT_ARGUMENTS(LOG_ERR, format);
}

void log_warning(const char *format, ...)
{
    EMIT_ARGUMENTS(LOG_WARNING, format);
}

void log_info(const char *format, ...)
{
    EMIT_ARGUMENTS(LOG_INFO, format);
}

void log_debug(const char *format, ...)
{
    if (logger.debug_level > 0)
        EMIT_ARGUMENTS(LOG_DEBUG, format);
}

void log_limited(struct log_limit *limit, msec_t now, const char *format, ...)
{
    if (now >= limit->window_end) {
        if (limit->suppressed)
            log_warning("%u messages like the next were left out", limit->suppressed);
        *limit = (struct log_limit){.window_end = now + LIMIT_WINDOW};
    }
    if (limit->logged == LIMIT_BURST) {
        limit->suppressed++;
        return;
    }
    limit->logged++;
    EMIT_ARGUMENTS(LOG_WARNING, format);
}
