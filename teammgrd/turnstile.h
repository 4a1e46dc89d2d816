/*
 * Lets only a few LAGs take in members at a time.
 *
 * If hundreds did so side by side, seconds would pass between one member of a LAG and the next. The
 * LAG would be up by then, and teamd would have to steer traffic around the newcomer, which costs
 * more than all the rest of a start.
 */
#ifndef TEAMMGRD_TURNSTILE_H
#define TEAMMGRD_TURNSTILE_H

#include <sys/queue.h>

#include "util/alarm.h"

struct turnstile {
    unsigned held;
    TAILQ_HEAD(, turn) waiting;
};

/* One LAG's place. The fields are private. */
struct turn {
    struct turnstile *turnstile;
    void (*granted)(void *arg);
    void *arg;
    TAILQ_ENTRY(turn) in_line;
    bool waiting;
    struct alarm expiry; /* Set while the turn is held. */
};

void turnstile_init(struct turnstile *turnstile);
void turn_init(struct turn *turn, struct turnstile *turnstile, struct ev_loop *loop,
               void (*granted)(void *arg), void *arg);

/* Returns whether the turn is held. If not, it joins the line, and `granted` is called later. A
 * turn lasts a second at most, so a teamd that does not answer holds up no other for long. */
bool turn_take(struct turn *turn);

/* Gives up a turn that is held. One that is waiting keeps its place. */
void turn_end(struct turn *turn);

/* Leaves the line too. */
void turn_forget(struct turn *turn);

#endif
