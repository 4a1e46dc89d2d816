/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/thread.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <sys/mman.h>

enum {
    STACK_SIZE = 512 * 1024, /* Name lookups need the most. */
    GUARD_SIZE = 64 * 1024,  /* At least a page, on any processor. */
};

/* glibc would keep the used pages of a stack of its own, for the next thread. */
static void *map_stack(void)
{
    char *stack = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);

    if (stack == MAP_FAILED)
        return NULL;
    if (mprotect(stack + GUARD_SIZE, STACK_SIZE, PROT_READ | PROT_WRITE) == 0)
        return stack;
    munmap(stack, GUARD_SIZE + STACK_SIZE);
    return NULL;
}

static void unmap_stack(struct thread *thread)
{
    munmap(thread->stack, GUARD_SIZE + STACK_SIZE);
    thread->stack = NULL;
}

int thread_start(void *(*function)(void *argument), void *argument, struct thread *thread)
{
    pthread_attr_t attributes;
    pthread_t detached;
    sigset_t all;

    if (thread && !(thread->stack = map_stack()))
        return -ENOMEM;
    mallopt(M_ARENA_MAX, 1); /* A heap of its own would outlive the thread. */
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setsigmask_np(&attributes, &all);
    if (thread) {
        pthread_attr_setstack(&attributes, (char *)thread->stack + GUARD_SIZE, STACK_SIZE);
    } else {
        pthread_attr_setstacksize(&attributes, STACK_SIZE);
        pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    }
    int error = pthread_create(thread ? &thread->id : &detached, &attributes, function, argument);
    pthread_attr_destroy(&attributes);
    if (error && thread)
        unmap_stack(thread);
    return -error;
}

bool thread_is_started(const struct thread *thread)
{
    return thread->stack != NULL;
}

void thread_join(struct thread *thread)
{
    if (!thread_is_started(thread))
        return;
    pthread_join(thread->id, NULL);
    unmap_stack(thread);
}
