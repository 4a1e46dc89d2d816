/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Joins the route engine to the kernel: it follows the kernel's events, and runs the planner in
 * short steps whenever there is work. Its users only change the engine's table. */
#ifndef SWITCHAGENT_DATAPATH_H
#define SWITCHAGENT_DATAPATH_H

#include <ev.h>
#include <sys/queue.h>

#include "fib/fib.h"

struct datapath;

/* Opens its sockets in the current network namespace, and keeps to that one. Returns 0 or a
 * negative errno. */
int datapath_open(struct ev_loop *loop, struct fib *fib, struct datapath **result);
void datapath_close(struct datapath *datapath); /* Takes NULL. */

/* Reads the kernel, and from then on writes to it. */
void datapath_start(struct datapath *datapath);

struct settle_waiter {
    void (*on_settled)(void *context);
    void *context;

    /* Private. */
    bool is_waiting;
    TAILQ_ENTRY(settle_waiter) entry;
};

/* Calls the waiter once, from the loop, as soon as the planner has written everything. A source
 * that keeps changing the table should wait for this between batches, or other waiters starve. */
void datapath_await(struct datapath *datapath, struct settle_waiter *waiter);
void datapath_cancel(struct datapath *datapath, struct settle_waiter *waiter);

#endif
