/* Whether the LAGs would come through an outage. Nothing here changes anything. */
#ifndef TEAMWARM_READINESS_H
#define TEAMWARM_READINESS_H

#include "teamwarm/redis.h"
#include "teamwarm/survey.h"

/* Returns 0 if the daemon can stop warm and keep its state, or else a negative errno. */
int readiness_of_daemon(const struct lag *lag, struct problem *problem);

/* Returns a new report, as `check --json` prints it. Reads Redis if it is present. For a reboot,
 * state that is kept in memory is a problem; otherwise it is only remarked on. */
json_t *readiness_report(const struct survey *survey, struct redis *redis, msec_t outage,
                         bool for_reboot);

void readiness_print(const json_t *report);

#endif
