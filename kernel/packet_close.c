/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Closing a packet socket waits for an RCU grace period, some 20 ms on a machine with several CPUs,
 * and may wait for the kernel's network lock. A process that exits closes its sockets one by one,
 * and nobody is told of its end before that: with 64 members, most of a fast partner's timeout.
 *
 * So packet_close() leaves the waiting to a thread for each socket, and all wait at once. That is
 * no help after SIGKILL. For that, sockets beyond the first few are also registered with an
 * io_uring, which is used for nothing else: the last reference to them is then the ring's, and the
 * kernel takes a ring apart in the background. Where io_uring is forbidden, the exit is slow. */
#include "kernel/packet_close.h"

#include <errno.h>
#include <linux/io_uring.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "kernel/packet.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/thread.h"

enum {
    /* Smaller processes end soon enough. A thousand of them close their sockets side by side, where
     * the kernel's background work would take one at a time. */
    FIRST_HELD = 32,
    SLOTS = 8192, /* A socket's slot is its descriptor. */
    NO_RING = -1,
    RING_REFUSED = -2,
};

/* One for the process, as the table of descriptors is. */
static _Atomic int ring = NO_RING;
static _Atomic int closing;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_closed = PTHREAD_COND_INITIALIZER;

static int open_ring(void)
{
    struct io_uring_params parameters = {0};
    struct rlimit limit = {0};
    int fd = (int)syscall(SYS_io_uring_setup, 1, &parameters);
    int *slots = xmalloc(SLOTS * sizeof *slots);

    memset(slots, -1, SLOTS * sizeof *slots);
    getrlimit(RLIMIT_NOFILE, &limit);
    if (fd < 0 || syscall(SYS_io_uring_register, fd, IORING_REGISTER_FILES, slots,
                          (unsigned)MIN(limit.rlim_cur, SLOTS)) < 0) {
        log_debug("no io_uring (%s), so an exit after SIGKILL will be slow", strerror(errno));
        if (fd >= 0)
            close(fd);
        fd = RING_REFUSED;
    }
    free(slots);
    return fd;
}

/* A `content` of -1 empties the slot. */
static void set_slot(int slot, int content)
{
    const struct io_uring_files_update update = {.offset = (uint32_t)slot,
                                                 .fds = (uintptr_t)&content};

    if (ring >= 0 && slot >= FIRST_HELD)
        syscall(SYS_io_uring_register, ring, IORING_REGISTER_FILES_UPDATE, &update, 1);
}

void packet_prepare_close(int fd)
{
    if (fd >= FIRST_HELD && ring == NO_RING)
        ring = open_ring();
    set_slot(fd, fd);
}

static void *close_now(void *argument)
{
    close((int)(intptr_t)argument);
    pthread_mutex_lock(&lock);
    if (--closing == 0)
        pthread_cond_broadcast(&all_closed);
    pthread_mutex_unlock(&lock);
    return NULL;
}

void packet_close(int fd)
{
    void *argument = (void *)(intptr_t)fd; /* NOLINT(performance-no-int-to-ptr) */

    set_slot(fd, -1);
    closing++;
    if (thread_start(close_now, argument, NULL))
        close_now(argument);
}

void packet_await_closes(void)
{
    pthread_mutex_lock(&lock);
    while (closing)
        pthread_cond_wait(&all_closed, &lock);
    pthread_mutex_unlock(&lock);
}
