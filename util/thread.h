/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Helper threads. They take no signals, and cost a few pages each. */
#ifndef UTIL_THREAD_H
#define UTIL_THREAD_H

#include <pthread.h>

/* Runs `function` in a new thread, which is detached if `thread` is NULL. Returns 0 or a negative
 * errno. */
int thread_start(void *(*function)(void *argument), void *argument, pthread_t *thread);

#endif
