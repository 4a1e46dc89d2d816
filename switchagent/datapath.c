/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/datapath.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/observe.h"
#include "fib/plan.h"
#include "kernel/route_socket.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    ROUTES_PER_STEP = 2048,
    DUMP_ATTEMPTS = 5,
    FAILED_DUMP_DELAY = 1000,
    REFUSAL_RETRY_DELAY = 30000,
};

struct datapath {
    struct ev_loop *loop;
    struct fib *fib;
    struct route_socket *socket;
    struct route_socket *monitor;
    struct route_observer observer;
    struct fib_writer writer;
    TAILQ_HEAD(, settle_waiter) waiters;

    ev_io events;
    ev_prepare before_sleep;
    struct alarm step;
    struct alarm retry;

    bool is_dumping;
    enum route_dump part;
    enum route_dump last_part;
    unsigned attempts; /* Since the last consistent dump. */
    struct log_limit failures;
};

/* The engine's calls */

static void on_link(const struct netdev *dev, bool deleted, void *fib)
{
    fib_observe_link(fib, dev, deleted);
}

static void on_address(const struct ifaddr_entry *address, bool deleted, void *fib)
{
    fib_observe_address(fib, address, deleted);
}

static void on_nexthop(const struct nexthop_object *object, bool deleted, void *fib)
{
    fib_observe_nexthop(fib, object, deleted);
}

static void on_route(const struct route *route, bool deleted, void *fib)
{
    fib_observe_route(fib, route, deleted);
}

static int write_nexthop(void *socket, enum write_kind kind, const struct nexthop_object *object,
                         struct problem *refusal)
{
    return nexthop_object_write(socket, kind, object, refusal);
}

static void write_routes(void *socket, struct route_write *writes, size_t count)
{
    route_write_batch(socket, writes, count);
}

/* Dumps. Events wait in their socket meanwhile, and are then applied on top. */

static void end_dump(struct datapath *datapath, int error)
{
    datapath->is_dumping = false;
    fib_dump_end(datapath->fib, !error);
    ev_io_start(datapath->loop, &datapath->events);
    if (error && error != -EAGAIN) {
        log_limited(&datapath->failures, clock_now(), "cannot read the kernel's routes: %s",
                    strerror(-error));
        alarm_set(&datapath->step, FAILED_DUMP_DELAY);
    }
    if (!error)
        datapath->attempts = 0;
}

static void start_part(struct datapath *datapath, enum route_dump part)
{
    int error = route_dump_start(datapath->socket, part);

    datapath->part = part;
    if (error)
        end_dump(datapath, error);
}

static void begin_dump(struct datapath *datapath, enum fib_dump dump)
{
    datapath->is_dumping = true;
    datapath->attempts++;
    datapath->last_part = dump == FIB_DUMP_ALL ? DUMP_LABEL_ROUTES : DUMP_NEXTHOPS;
    ev_io_stop(datapath->loop, &datapath->events);
    fib_dump_begin(datapath->fib, dump);
    start_part(datapath, dump == FIB_DUMP_ALL ? DUMP_LINKS : DUMP_NEXTHOPS);
}

/* We never repeat a dump of routes because it raced with a change, or another busy program could
 * keep us from finishing. The engine allows for a route that a dump skips. */
static void continue_dump(struct datapath *datapath)
{
    int error = route_dump_step(datapath->socket, &datapath->observer);

    if (error == -EINPROGRESS)
        return;
    if (error == -EAGAIN && (datapath->part > DUMP_NEXTHOPS || datapath->attempts >= DUMP_ATTEMPTS))
        error = 0;

    enum route_dump next = datapath->part + 1;
    while (next <= datapath->last_part && !route_dump_is_needed(next))
        next++;
    if (error || next > datapath->last_part)
        end_dump(datapath, error);
    else
        start_part(datapath, next);
}

/* Steps */

/* Returns whether the socket is empty. */
static bool take_events(struct datapath *datapath)
{
    int error = route_monitor_drain(datapath->monitor, &datapath->observer);

    if (error == -ENOBUFS) {
        log_info("the kernel dropped events; reading its routes again");
        fib_want_dump(datapath->fib, FIB_DUMP_ALL);
    }
    return error != -EINPROGRESS;
}

static void on_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    take_events(watcher->data);
}

/* Calls one waiter per step, since each may give the engine new work. */
static void on_step(void *arg)
{
    struct datapath *datapath = arg;
    struct settle_waiter *waiter = TAILQ_FIRST(&datapath->waiters);

    if (datapath->is_dumping) {
        continue_dump(datapath);
        return;
    }
    bool is_current = take_events(datapath);

    if (fib_wanted_dump(datapath->fib)) {
        begin_dump(datapath, fib_wanted_dump(datapath->fib));
    } else if (fib_has_work(datapath->fib)) {
        fib_plan(datapath->fib, &datapath->writer, ROUTES_PER_STEP);
    } else if (waiter && is_current && fib_is_settled(datapath->fib)) {
        datapath_cancel(datapath, waiter);
        waiter->on_settled(waiter->context);
    }
}

static void on_retry(void *arg)
{
    fib_retry(((struct datapath *)arg)->fib);
}

/* Any callback may have changed the table during this iteration of the loop. */
static void before_sleep(struct ev_loop *loop UNUSED, ev_prepare *watcher, int events UNUSED)
{
    struct datapath *datapath = watcher->data;
    const struct fib *fib = datapath->fib;
    bool has_step = datapath->is_dumping || fib_wanted_dump(fib) || fib_has_work(fib) ||
                    (!TAILQ_EMPTY(&datapath->waiters) && fib_is_settled(fib));

    if (has_step && !alarm_is_set(&datapath->step))
        alarm_set(&datapath->step, 0);
    if (fib_has_refusals(fib) && !alarm_is_set(&datapath->retry))
        alarm_set(&datapath->retry, REFUSAL_RETRY_DELAY);
}

int datapath_open(struct ev_loop *loop, struct fib *fib, struct datapath **result)
{
    struct route_socket *socket = NULL;
    struct route_socket *monitor = NULL;
    int error = route_socket_open(&socket);

    if (!error)
        error = route_monitor_open(socket, &monitor);
    if (error) {
        route_socket_close(socket);
        return error;
    }
    struct datapath *datapath = xmalloc(sizeof *datapath);

    *datapath = (struct datapath){.loop = loop,
                                  .fib = fib,
                                  .socket = socket,
                                  .monitor = monitor,
                                  .observer = {on_link, on_address, on_nexthop, on_route, fib},
                                  .writer = {write_nexthop, write_routes, socket}};
    TAILQ_INIT(&datapath->waiters);
    alarm_init(&datapath->step, loop, on_step, datapath);
    alarm_init(&datapath->retry, loop, on_retry, datapath);
    ev_io_init(&datapath->events, on_events, route_socket_fd(monitor), EV_READ);
    ev_prepare_init(&datapath->before_sleep, before_sleep);
    ev_set_priority(&datapath->before_sleep, EV_MINPRI);
    datapath->events.data = datapath->before_sleep.data = datapath;
    *result = datapath;
    return 0;
}

void datapath_start(struct datapath *datapath)
{
    ev_prepare_start(datapath->loop, &datapath->before_sleep);
}

void datapath_close(struct datapath *datapath)
{
    if (!datapath)
        return;
    alarm_cancel(&datapath->step);
    alarm_cancel(&datapath->retry);
    ev_io_stop(datapath->loop, &datapath->events);
    ev_prepare_stop(datapath->loop, &datapath->before_sleep);
    route_socket_close(datapath->monitor);
    route_socket_close(datapath->socket);
    free(datapath);
}

void datapath_await(struct datapath *datapath, struct settle_waiter *waiter)
{
    if (!waiter->is_waiting)
        TAILQ_INSERT_TAIL(&datapath->waiters, waiter, entry);
    waiter->is_waiting = true;
}

void datapath_cancel(struct datapath *datapath, struct settle_waiter *waiter)
{
    if (waiter->is_waiting)
        TAILQ_REMOVE(&datapath->waiters, waiter, entry);
    waiter->is_waiting = false;
}
