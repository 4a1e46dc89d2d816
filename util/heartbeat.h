/* A note in the run directory of how long somebody has been speaking LACP for a LAG. A checkpoint
 * says neither when its daemon crashed nor that a stand-in carried on, and the next daemon needs to
 * know whether the partner can still be waiting. Never touches a disk: the note is only written if
 * the run directory is in memory. */
#ifndef UTIL_HEARTBEAT_H
#define UTIL_HEARTBEAT_H

#include "util/clock.h"

/* Call after speaking. `*until` starts at 0, and keeps most calls from writing anything. */
void heartbeat_renew(const char *lag, msec_t *until, msec_t now);

/* Returns the moment of this boot after which the writer has not spoken, or -1 without a note. */
msec_t heartbeat_read(const char *lag);

void heartbeat_remove(const char *lag);

#endif
