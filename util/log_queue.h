/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gets finished lines to the logger's output. Private to util/log.c. */
#ifndef UTIL_LOG_QUEUE_H
#define UTIL_LOG_QUEUE_H

#include <stddef.h>

#include "util/log.h"

enum {
    LOG_LINE_SIZE = 1200
};

/* For syslog, `line` has the priority and the time, and no line end. */
void log_queue_put(enum log_output output, const char *line, size_t size);

#endif
