/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/thread.h"

#include <malloc.h>
#include <signal.h>

enum {
    STACK_SIZE = 512 * 1024 /* Name lookups need the most. */
};

int thread_start(void *(*function)(void *argument), void *argument, pthread_t *thread)
{
    pthread_attr_t attributes;
    pthread_t detached;
    sigset_t all;

    mallopt(M_ARENA_MAX, 1); /* A heap of its own would outlive the thread. */
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setsigmask_np(&attributes, &all);
    pthread_attr_setdetachstate(&attributes,
                                thread ? PTHREAD_CREATE_JOINABLE : PTHREAD_CREATE_DETACHED);
    int error = pthread_create(thread ? thread : &detached, &attributes, function, argument);
    pthread_attr_destroy(&attributes);
    return -error;
}
