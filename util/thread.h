/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Helper threads. They take no signals, and cost a few pages each. */
#ifndef UTIL_THREAD_H
#define UTIL_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* All zeros is a thread that has not been started. */
struct thread {
    pthread_t id;
    void *stack;
};

/* Runs `function` in a new thread, which is detached if `thread` is NULL. Returns 0 or a negative
 * errno. */
int thread_start(void *(*function)(void *argument), void *argument, struct thread *thread);

/* Whether the thread has been started and not yet joined. */
bool thread_is_started(const struct thread *thread);

/* Waits for the thread's end, if it was started, and gives its memory back. */
void thread_join(struct thread *thread);

#endif
