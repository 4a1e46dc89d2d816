/* Stopping teamds warm and starting them again, by whoever is in charge of each. Functions log the
 * cause of a failure and return a negative errno. */
#ifndef TEAMWARM_HANDOVER_H
#define TEAMWARM_HANDOVER_H

#include "teamwarm/options.h"
#include "teamwarm/survey.h"

struct handover {
    const struct options *options;
    struct survey survey;
    json_t **notes; /* For each LAG, how to bring it back. NULL: it is not ours to touch. */
    pid_t standin;
};

/* Surveys the LAGs that the options name. On failure, there is nothing to close. */
int handover_open(struct handover *handover, const struct options *options);
void handover_close(struct handover *handover);

/* Changes nothing: makes sure that each running daemon can stop warm and, with `rehearse`, that its
 * successor can start. */
int handover_plan(struct handover *handover, bool rehearse);

/* Adds the LAGs that an earlier teamwarm has stopped. */
int handover_recall(struct handover *handover);

/* {LAG: [member, ...]}: what worked before the stop. A new reference. */
json_t *handover_expectation(const struct handover *handover);

/* Writes the notes to the journal and starts the stand-in. */
int handover_arm(struct handover *handover);

/* Signals the daemons and waits for them. With `spare_units`, leaves out those of systemd. Gives
 * -ETIMEDOUT if one is still there. */
int handover_stop(struct handover *handover, bool spare_units);

/* Kills those that did not stop, starts all, and waits until they are reconciled. */
int handover_start(struct handover *handover);

#endif
