#include "util/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>
#include <unistd.h>

#include "util/text.h"

enum {
    MESSAGE_SIZE = 1024,
    IDENT_SIZE = 64,
    LIMIT_BURST = 5
};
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
        openlog(logger.ident, LOG_PID, LOG_DAEMON);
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

static void write_line(int fd, int priority, const char *message)
{
    char line[IDENT_SIZE + MESSAGE_SIZE + 16];
    int length = snprintf(line, sizeof line, "%s%s%s%s\n", logger.ident, *logger.ident ? ": " : "",
                          priority == LOG_WARNING ? "warning: " : "", message);

    while (write(fd, line, (size_t)length) < 0 && errno == EINTR)
        continue;
}

__attribute__((format(printf, 2, 0))) static void emit(int priority, const char *format,
                                                       va_list args)
{
    char message[MESSAGE_SIZE];
    int saved_errno = errno;

    if (logger.output == LOG_TO_NOWHERE)
        return;
    (void)vsnprintf(message, sizeof message, format, args);
    text_make_printable(message);

    if (logger.output == LOG_TO_SYSLOG)
        syslog(priority, "%s", message);
    else
        write_line(logger.output == LOG_TO_STDOUT ? STDOUT_FILENO : STDERR_FILENO, priority,
                   message);
    if (logger.echo_fd >= 0 && priority <= LOG_WARNING)
        write_line(logger.echo_fd, priority, message);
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
