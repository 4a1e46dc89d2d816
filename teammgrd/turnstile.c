#include "teammgrd/turnstile.h"

enum {
    MAX_HELD = 8,
    LONGEST_TURN_MS = 1000,
};

void turnstile_init(struct turnstile *turnstile)
{
    turnstile->held = 0;
    TAILQ_INIT(&turnstile->waiting);
}

static void leave_line(struct turn *turn)
{
    if (turn->waiting)
        TAILQ_REMOVE(&turn->turnstile->waiting, turn, in_line);
    turn->waiting = false;
}

static void hold(struct turn *turn)
{
    turn->turnstile->held++;
    alarm_set(&turn->expiry, LONGEST_TURN_MS);
}

static void pass_on(void *arg)
{
    struct turnstile *turnstile = ((struct turn *)arg)->turnstile;
    struct turn *next = TAILQ_FIRST(&turnstile->waiting);

    turnstile->held--;
    if (next) {
        leave_line(next);
        hold(next);
        next->granted(next->arg);
    }
}

void turn_init(struct turn *turn, struct turnstile *turnstile, struct ev_loop *loop,
               void (*granted)(void *arg), void *arg)
{
    *turn = (struct turn){.turnstile = turnstile, .granted = granted, .arg = arg};
    alarm_init(&turn->expiry, loop, pass_on, turn);
}

bool turn_take(struct turn *turn)
{
    if (alarm_is_set(&turn->expiry))
        return true;
    if (turn->turnstile->held < MAX_HELD) {
        hold(turn);
        return true;
    }
    if (!turn->waiting)
        TAILQ_INSERT_TAIL(&turn->turnstile->waiting, turn, in_line);
    turn->waiting = true;
    return false;
}

void turn_end(struct turn *turn)
{
    if (alarm_is_set(&turn->expiry)) {
        alarm_cancel(&turn->expiry);
        pass_on(turn);
    }
}

void turn_forget(struct turn *turn)
{
    leave_line(turn);
    turn_end(turn);
}
