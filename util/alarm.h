/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A one-shot libev timer that calls a plain function, and counts in milliseconds. */
#ifndef UTIL_ALARM_H
#define UTIL_ALARM_H

#include <ev.h>
#include <stdbool.h>

#include "util/clock.h"

struct alarm {
    ev_timer timer;
    struct ev_loop *loop;
    void (*ring)(void *arg);
    void *arg;
};

void alarm_init(struct alarm *alarm, struct ev_loop *loop, void (*ring)(void *arg), void *arg);

/* Rings after `delay`, whatever was set before. With 0, that is on the loop's next turn. */
void alarm_set(struct alarm *alarm, msec_t delay);

/* Rings at a moment of clock_now(), whatever was set before. MSEC_NEVER cancels. */
void alarm_set_at(struct alarm *alarm, msec_t moment);

/* Rings after `delay`, unless it is set to ring sooner. */
void alarm_set_within(struct alarm *alarm, msec_t delay);

void alarm_cancel(struct alarm *alarm);
bool alarm_is_set(const struct alarm *alarm);

#endif
