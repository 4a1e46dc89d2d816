/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One look at every part: the LAGs, the routing programs and Redis. All are asked at once, so
 * however many hang, they cost one wait. */
#ifndef TEAMWARM_SURVEY_H
#define TEAMWARM_SURVEY_H

#include "teamwarm/lag/readiness.h"
#include "teamwarm/routing/program.h"

enum survey_purpose {
    SURVEY_METRICS, /* It opens Redis, which is all zeros, only if there is a routing program. */
    SURVEY_STATE,
    SURVEY_CHECK, /* This and the next also judge the readiness. */
    SURVEY_REBOOT,
};

struct survey {
    struct inventory inventory;
    struct programs programs;
    int redis_error;
    struct readiness readiness;
};

/* Takes what the options name, or all. Returns 0, or a negative errno after a complaint. The survey
 * is then empty. */
int survey_take(struct survey *survey, const struct options *options, struct redis *redis,
                enum survey_purpose purpose);
void survey_clear(struct survey *survey);

#endif
