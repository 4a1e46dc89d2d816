/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A note on how to bring back a LAG whose daemon we stop. It lasts until the next boot. */
#ifndef TEAMWARM_LAG_STOP_NOTE_H
#define TEAMWARM_LAG_STOP_NOTE_H

#include "teamwarm/lag/launch.h"

struct stop_note {
    struct launch launch;
    struct words members; /* Those that worked. */
    pid_t pid;
    msec_t stopped_at; /* Or 0 if we did not stop it. */
    bool in_foreground;
};

/* Returns 0, or a negative errno after a complaint. */
int stop_note_write(const struct netdev *lag, const struct stop_note *note);

/* Returns 0; -ENOENT if there is none on this very device, or a daemon has run since; or another
 * negative errno after a caution. After a failure there is nothing to clear. */
int stop_note_read(const struct netdev *lag, struct stop_note *note);

/* The same, but gives only its age, which those who may not read it can learn too. */
int stop_note_age(const struct netdev *lag, msec_t *age);

void stop_note_remove(const struct netdev *lag);
void stop_note_clear(struct stop_note *note);

#endif
