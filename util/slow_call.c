/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The second thread sleeps on a timer that the main thread sets at its first slow call and clears
 * before it sleeps itself. While calls return promptly, that thread never wakes. */
#include "util/slow_call.h"

#include <errno.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "util/macros.h"
#include "util/thread.h"

#define PATIENCE      ((msec_t)20)
#define POLL_INTERVAL ((msec_t)200)

/* One for the process, like the main thread that it stands in for. */
static struct {
    slow_call_handler *handler; /* Set only while there is no second thread. */
    void *argument;
    struct thread thread;
    int timer;

    pthread_mutex_t lock; /* Guards the rest, and is held while the handler runs. */
    bool timer_is_set;
    bool in_call;
    bool handler_ran;
    bool stopping;
} shared = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* A `delay` of 0 clears it. */
static void set_timer(msec_t delay)
{
    const struct itimerspec setting = {.it_value.tv_nsec = delay * 1000000};

    shared.timer_is_set = delay != 0;
    timerfd_settime(shared.timer, 0, &setting, NULL);
}

static void take_turn(void)
{
    msec_t delay = PATIENCE;

    if (shared.in_call) {
        msec_t due = shared.handler(shared.argument);
        msec_t now = clock_now();

        delay = MAX(MIN(due, now + POLL_INTERVAL) - now, 1);
        shared.handler_ran = true;
    }
    set_timer(delay);
}

static void *run(void *argument UNUSED)
{
    for (bool stopping = false; !stopping;) {
        uint64_t expiries = 0;

        if (read(shared.timer, &expiries, sizeof expiries) < 0 && errno != EINTR)
            break;
        pthread_mutex_lock(&shared.lock);
        stopping = shared.stopping;
        if (shared.timer_is_set && !stopping)
            take_turn();
        pthread_mutex_unlock(&shared.lock);
    }
    return NULL;
}

int slow_call_set_handler(slow_call_handler *handler, void *argument)
{
    shared.timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    if (shared.timer < 0)
        return -errno;
    shared.handler = handler;
    shared.argument = argument;
    shared.timer_is_set = shared.handler_ran = shared.stopping = false;

    int error = thread_start(run, NULL, &shared.thread);
    if (error) {
        close(shared.timer);
        shared.handler = NULL;
    }
    return error;
}

void slow_call_clear_handler(void)
{
    if (!shared.handler)
        return;
    pthread_mutex_lock(&shared.lock);
    shared.stopping = true;
    timerfd_settime(shared.timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL);
    pthread_mutex_unlock(&shared.lock);
    thread_join(&shared.thread);
    close(shared.timer);
    shared.handler = NULL;
}

static void set_in_call(bool in_call)
{
    int saved_errno = errno;

    if (!shared.handler)
        return;
    pthread_mutex_lock(&shared.lock);
    shared.in_call = in_call;
    if (!shared.timer_is_set)
        set_timer(PATIENCE);
    pthread_mutex_unlock(&shared.lock);
    errno = saved_errno;
}

void slow_call_begin(void)
{
    set_in_call(true);
}

void slow_call_end(void)
{
    set_in_call(false);
}

bool slow_calls_finished(void)
{
    pthread_mutex_lock(&shared.lock);
    bool handler_ran = shared.handler_ran;

    if (shared.handler && shared.timer_is_set)
        set_timer(0);
    shared.handler_ran = false;
    pthread_mutex_unlock(&shared.lock);
    return handler_ran;
}
