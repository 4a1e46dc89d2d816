/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The records of teamd's control protocol, one to a SOCK_SEQPACKET message:
 *
 *     REQUEST\nMethod\nargument\n...       arguments escape newlines and backslashes
 *     REPLY_SUCCESS\npayload
 *     REPLY_ERROR\nName\nText\n
 */
#ifndef UTIL_CTLRECORD_H
#define UTIL_CTLRECORD_H

#include <stdbool.h>
#include <stddef.h>

#define CTL_REPLY_SUCCESS "REPLY_SUCCESS\n"
#define CTL_REPLY_ERROR   "REPLY_ERROR\n"

enum {
    CTL_MAX_ARGS = 2
};

struct ctl_request {
    const char *method;
    const char *args[CTL_MAX_ARGS]; /* NULL where missing. */
};

struct ctl_reply {
    const char *error; /* The error's name, or NULL on success. */
    const char *text;  /* The payload, or the error's text. */
};

/* Returns a new string. */
char *ctl_request_format(const struct ctl_request *request);

/* Splits the string `record` in place. Returns 0, -EPROTO if it is no request, or -EINVAL for an
 * unknown escape. Empty lines and surplus arguments are skipped. */
int ctl_request_parse(char *record, struct ctl_request *request);

/* Splits the string `record` in place. Returns false if it is no reply. */
bool ctl_reply_parse(char *record, struct ctl_reply *reply);

#endif
