/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One non-blocking, pipelined connection to Redis. Private to sonicdb/. */
#ifndef SONICDB_CONNECTION_H
#define SONICDB_CONNECTION_H

#include <ev.h>

#include "sonicdb/resp.h"
#include "util/clock.h"

struct sonicdb_connection;

/* `is_last` marks the reply to a pipeline's last command. */
typedef void sonicdb_reply_fn(void *arg, const redisReply *reply, bool is_last);

struct sonicdb_connection_owner {
    /* It stays silent from then on. `error` is -ENOTCONN if it never had an answer and broke,
     * -ETIMEDOUT if it stalled, and otherwise -EIO. */
    void (*failed)(void *arg, const struct sonicdb_location *location, int error,
                   const char *cause);
    /* A message on a subscribed channel or pattern. Both replies are strings. */
    void (*message)(void *arg, const redisReply *channel, const redisReply *payload);
    void *arg;
    msec_t patience; /* For an answer. A quiet connection is tested with PING after as long. */
};

/* Starts to connect and selects the database. Any failure is reported through the owner. */
struct sonicdb_connection *sonicdb_connection_open(struct ev_loop *loop,
                                                   const struct sonicdb_location *location,
                                                   const struct sonicdb_connection_owner *owner);

/* Drops unanswered commands without a call. Must not be called from a callback. */
void sonicdb_connection_close(struct sonicdb_connection *connection);

/* Queues the commands, and clears `pipeline`. `take`, which may be NULL, gets each reply. The only
 * error that it sees is that of a key of the wrong type; any other fails the connection. */
void sonicdb_connection_send(struct sonicdb_connection *connection, struct resp *pipeline,
                             sonicdb_reply_fn *take, void *arg);

/* The same for one command. `argument` may be NULL. */
void sonicdb_connection_call(struct sonicdb_connection *connection, const char *name,
                             const char *argument, sonicdb_reply_fn *take, void *arg);

#endif
