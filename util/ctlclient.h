/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Requests to many teamds at once, without blocking and with a bounded number of sockets.
 *
 * Each request has a connection of its own, so a late reply is never taken for the next one.
 * A user who may not use a daemon's control socket gets its read-only one.
 */
#ifndef UTIL_CTLCLIENT_H
#define UTIL_CTLCLIENT_H

#include <ev.h>
#include <sys/types.h>

#include "util/clock.h"
#include "util/ctlrecord.h"

struct ctl_client;
struct ctl_call;

/* `error` is 0 if teamd answered, even with a refusal. Otherwise it is a negative errno, which
 * `reply` spells out as an error. The call is over by now. */
typedef void ctl_done_fn(void *arg, int error, const struct ctl_reply *reply);

struct ctl_client *ctl_client_new(struct ev_loop *loop);

/* In place of 64 sockets at a time, and 5 s for each reply. */
void ctl_client_set_limits(struct ctl_client *client, size_t sockets, msec_t timeout);

/* Every call must be over or cancelled. */
void ctl_client_free(struct ctl_client *client);

/* Queues a request to the teamd of `lag`. `done` is called later, from the loop, and `*handle` is
 * not NULL until then. */
void ctl_call_start(struct ctl_client *client, struct ctl_call **handle, const char *lag,
                    const struct ctl_request *request, ctl_done_fn *done, void *arg);

/* Ends a call, if there is one, without calling `done`. */
void ctl_call_cancel(struct ctl_call **handle);

/* The process that listens on the control socket of `lag`, or 0. */
pid_t ctl_listener_pid(const char *lag);

#endif
