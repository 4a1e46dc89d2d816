/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a teamd was started. Each leaves a record of it, so that teamwarm can start it again after a
 * crash. The file is a list of words: `pid=`, `started_at=`, `namespace=`, `unit=`,
 * `state_directory=` and `pid_file=`, then `arg=` for each argument and `env=` for each variable.
 */
#ifndef WR_TEAMD_INVOCATION_H
#define WR_TEAMD_INVOCATION_H

#include "util/clock.h"
#include "util/words.h"

struct invocation {
    pid_t pid;
    msec_t started_at;
    int64_t namespace;
    struct words command; /* Its first word is the program's absolute path. */
    struct words environment;
    char *unit;            /* The teamd@.service that it belongs to, or NULL. */
    char *state_directory; /* These two are absolute, or NULL if they are not known. */
    char *pid_file;
};

/* Reads all but `started_at` and the last two from a live process. Returns 0 or a negative errno.
 * Must be cleared even after a failure. */
int invocation_of_process(pid_t pid, struct invocation *invocation);

/* The file is private, as an environment may hold secrets. Returns 0 or a negative errno. */
int invocation_write(const char *lag, const struct invocation *invocation);

/* Returns false, with nothing to clear, if there is no usable record. */
bool invocation_read(const char *lag, struct invocation *invocation);

void invocation_clear(struct invocation *invocation);

#endif
