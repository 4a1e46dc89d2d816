/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether the LAGs would come through an outage in which nothing speaks for them. */
#ifndef TEAMWARM_LAG_READINESS_H
#define TEAMWARM_LAG_READINESS_H

#include "teamwarm/lag/inventory.h"

/* How long one member's partner waits after a planned stop. */
struct partner_wait {
    msec_t sure;           /* By what it has been seen to do. */
    msec_t possible;       /* What it will be asked for. */
    const char *extension; /* "0x6300", "0xf1" or NULL. */
    bool unconfirmed;      /* It sends 0x6300 frames, but ours were not shown to reach it. */
};

struct partner_wait readiness_of_partner(const struct lag_status *lag,
                                         const struct member_status *member);

/* Returns 0 if the daemon can stop warm and keep its state, or else a negative errno. */
int readiness_of_daemon(const struct lag_status *lag, struct problem *problem);

struct readiness {
    const struct inventory *inventory;
    msec_t outage;
    bool partner_at_risk;
    struct words problems; /* It is ready if there are none. Other parts add theirs. */
    struct words notes;
};

/* Probes the partners. For a reboot, state that is kept in memory is a problem; otherwise it is
 * only remarked on. */
void readiness_judge(struct readiness *readiness, const struct inventory *inventory, msec_t outage,
                     bool for_reboot);
void readiness_clear(struct readiness *readiness);

void readiness_print(const struct readiness *readiness);
json_t *readiness_to_json(const struct readiness *readiness);

#endif
