/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Waiting for LAGs after a start, and judging each by whether its partner noticed. */
#ifndef TEAMWARM_LAG_OUTCOME_H
#define TEAMWARM_LAG_OUTCOME_H

#include "teamwarm/system/wait.h"
#include "util/problem.h"
#include "util/text.h"
#include "util/words.h"

struct expected_lag {
    char name[IFNAME_SIZE];
    struct words members;   /* Those that must work. */
    msec_t stopped_at;      /* When we stopped its last daemon, or 0. */
    struct problem failure; /* Why it could not be started, or "". */
};

/* All zeros expects nothing. */
struct expectation {
    size_t count;
    struct expected_lag *lags;
    bool accepts_cold; /* And a flap: nobody has promised a warm start. */
    bool after_boot;   /* Members are yet to come. Otherwise a missing one was configured away. */
};

/* Returns the entry of that name, which is added if there is none. It lasts until the next call. */
struct expected_lag *expectation_add(struct expectation *expectation, const char *name);
void expectation_clear(struct expectation *expectation);

enum outcome {
    OUTCOME_AS_EXPECTED,
    OUTCOME_NOTICED,    /* Every LAG works again, but some flapped or started cold. */
    OUTCOME_INCOMPLETE, /* Some LAG or member is not back, or its partner has not been heard. */
};

/* Reports how each LAG started, and complains of each that fell short. */
enum outcome outcome_await(const struct expectation *expectation, struct wait *wait);

#endif
