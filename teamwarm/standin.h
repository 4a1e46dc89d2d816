/* The stand-in: a detached process that repeats the last frames of teamds that have stopped, so
 * that even a partner at the fast rate keeps waiting. It negotiates nothing. Wherever its frames
 * might no longer be true, it falls silent for good, and the partner times the member out. */
#ifndef TEAMWARM_STANDIN_H
#define TEAMWARM_STANDIN_H

#include "teamwarm/survey.h"

#define STANDIN_LIFETIME SECONDS(300)

/* Call before stopping the daemons, so that it hears their last frames. Returns its pid once it
 * listens, 0 if no member has a partner, or a negative errno with the cause logged. */
pid_t standin_start(const struct survey *survey);

#endif
