/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One request to many teamds at once, for a program that has no event loop of its own. */
#ifndef UTIL_CTLBATCH_H
#define UTIL_CTLBATCH_H

#include "util/clock.h"
#include "util/ctlrecord.h"

struct ctl_question {
    const char *lag; /* NULL: there is nobody to ask. */
    char *answer;    /* Filled in: a new string, or NULL. */
    int error;       /* Without an answer, a negative errno. A refusal is -EPROTO. */
    msec_t answered_at;
};

/* Returns within `timeout`, however many daemons hang. */
void ctl_ask_all(const struct ctl_request *request, struct ctl_question *questions, size_t count,
                 msec_t timeout);

#endif
