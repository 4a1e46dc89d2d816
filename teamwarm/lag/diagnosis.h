/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is wrong with a LAG, and what to try. */
#ifndef TEAMWARM_LAG_DIAGNOSIS_H
#define TEAMWARM_LAG_DIAGNOSIS_H

#include "teamwarm/lag/lag_status.h"

struct finding {
    const char *cause;  /* A fixed name, for scripts and metrics. */
    const char *member; /* NULL for the LAG as a whole. */
    char *text;
    char *advice;
};

/* A healthy LAG has no findings. Those of one cause stand together, and the gravest come first. */
struct diagnosis {
    size_t count;
    struct finding *findings;
};

#define FOR_EACH_FINDING(each, diagnosis)                                                          \
    for (const struct finding *each = (diagnosis)->findings;                                       \
         each != (diagnosis)->findings + (diagnosis)->count; each++)

struct diagnosis diagnose(const struct lag_status *lag);
void diagnosis_clear(struct diagnosis *diagnosis);

#endif
