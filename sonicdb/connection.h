/* One non-blocking, pipelined connection to Redis. Private to sonicdb/. */
#ifndef SONICDB_CONNECTION_H
#define SONICDB_CONNECTION_H

#include <ev.h>
#include <hiredis/hiredis.h>
#include <jansson.h>

#include "sonicdb/layout.h"

struct sonicdb_connection;

typedef void sonicdb_reply_fn(void *arg, const redisReply *reply);

struct sonicdb_connection_owner {
    /* The connection broke, stalled or got an error reply. It stays silent from then on. */
    void (*failed)(void *arg, const struct sonicdb_location *location, const char *cause);
    sonicdb_reply_fn *message; /* A message on a subscribed pattern. */
    void *arg;
};

/* Starts to connect and selects the database. Any failure is reported through the owner. */
struct sonicdb_connection *sonicdb_connection_open(struct ev_loop *loop,
                                                   const struct sonicdb_location *location,
                                                   const struct sonicdb_connection_owner *owner);

/* Drops unanswered commands without a call. Must not be called from a callback. */
void sonicdb_connection_close(struct sonicdb_connection *connection);

/* Queues `command` and releases it. `done` may be NULL, and is never given an error reply. */
void sonicdb_connection_send(struct sonicdb_connection *connection, json_t *command,
                             sonicdb_reply_fn *done, void *arg);

#endif
