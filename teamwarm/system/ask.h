/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One question on a Unix stream socket. It prints nothing, so any thread may ask. */
#ifndef TEAMWARM_SYSTEM_ASK_H
#define TEAMWARM_SYSTEM_ASK_H

#include <stddef.h>

#include "util/clock.h"
#include "util/json.h"

struct question {
    const char *path; /* With a leading '@', the rest is an abstract name. */
    const char *request;
    size_t request_size;
    char terminator; /* The answer ends before this byte, or with the connection. */
    msec_t timeout;
};

/* Gives a new reference to the JSON object that answers. Returns 0, -ETIMEDOUT, -EBADMSG for any
 * other answer, or the negative errno of the socket. */
int ask_for_json(const struct question *question, json_t **answer);

#endif
