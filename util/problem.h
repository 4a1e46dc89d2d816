/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef UTIL_PROBLEM_H
#define UTIL_PROBLEM_H

#include "util/macros.h"

/* Why an operation failed, in words for the operator. */
struct problem {
    char text[320];
};

/* Fills in `problem` and returns `error`, a negative errno. */
int problem_set(struct problem *problem, int error, const char *format, ...) PRINTF_LIKE(3);

#endif
