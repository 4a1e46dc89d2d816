/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/alarm.h"

#include "util/macros.h"

static void on_timer(struct ev_loop *loop UNUSED, ev_timer *timer, int events UNUSED)
{
    const struct alarm *alarm = timer->data;

    alarm->ring(alarm->arg);
}

void alarm_init(struct alarm *alarm, struct ev_loop *loop, void (*ring)(void *arg), void *arg)
{
    *alarm = (struct alarm){.loop = loop, .ring = ring, .arg = arg};
    ev_timer_init(&alarm->timer, on_timer, 0, 0);
    alarm->timer.data = alarm;
}

static ev_tstamp to_seconds(msec_t delay)
{
    return (ev_tstamp)delay / SECONDS(1);
}

void alarm_set(struct alarm *alarm, msec_t delay)
{
    ev_timer_stop(alarm->loop, &alarm->timer);
    if (delay > 0)
        ev_now_update(alarm->loop);
    ev_timer_set(&alarm->timer, to_seconds(delay), 0);
    ev_timer_start(alarm->loop, &alarm->timer);
}

void alarm_set_at(struct alarm *alarm, msec_t moment)
{
    msec_t now = clock_now();

    if (moment == MSEC_NEVER)
        alarm_cancel(alarm);
    else
        alarm_set(alarm, MAX(moment - now, 0));
}

void alarm_set_within(struct alarm *alarm, msec_t delay)
{
    if (ev_is_pending(&alarm->timer))
        return;
    if (!alarm_is_set(alarm) || ev_timer_remaining(alarm->loop, &alarm->timer) > to_seconds(delay))
        alarm_set(alarm, delay);
}

void alarm_cancel(struct alarm *alarm)
{
    ev_timer_stop(alarm->loop, &alarm->timer);
}

bool alarm_is_set(const struct alarm *alarm)
{
    return ev_is_active(&alarm->timer) || ev_is_pending(&alarm->timer);
}
