/* How to start a teamd again, warm: its command line and environment, kept in a JSON note. */
#ifndef TEAMWARM_LAUNCH_H
#define TEAMWARM_LAUNCH_H

#include "teamwarm/survey.h"

/* Reads them from the running daemon. Returns a new note, or NULL. */
json_t *launch_describe(const struct lag *lag, struct problem *problem);

/* Makes the note start another program. */
int launch_set_binary(json_t *note, const char *path, struct problem *problem);

/* While the old daemon still runs, checks that the program on the disk can start warm, and that it
 * takes the arguments and the configuration. */
int launch_rehearse(const json_t *note, struct problem *problem);

/* Returns once the new daemon is in the background. */
int launch_start(const json_t *note, struct problem *problem);

#endif
