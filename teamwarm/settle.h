/* Waiting for LAGs, and for teamsyncd, to be reconciled after a start. */
#ifndef TEAMWARM_SETTLE_H
#define TEAMWARM_SETTLE_H

#include "teamwarm/redis.h"

struct settle {
    json_t *expected;    /* {LAG: [member that must work, ...]} */
    bool must_be_warm;   /* A cold start is a failure. */
    bool after_boot;     /* Members are yet to come. Otherwise a missing one was configured away. */
    struct redis *redis; /* NULL if teamsyncd is not waited for. */
};

/* Says how each LAG started. Returns 0, or a negative errno after naming all that fell short. */
int settle_await(const struct settle *settle, msec_t timeout);

#endif
