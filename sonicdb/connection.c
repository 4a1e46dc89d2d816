#include "sonicdb/connection.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "sonicdb/command.h"
#include "util/alarm.h"
#include "util/alloc.h"

/* Waiting costs nothing, as nobody blocks on Redis; but a server that hangs for good may have been
 * replaced. A quiet connection is tested with PING after the same time. */
#define SILENCE_LIMIT SECONDS(30)

struct request {
    STAILQ_ENTRY(request) next;
    sonicdb_reply_fn *done;
    void *arg;
};

struct sonicdb_connection {
    struct ev_loop *loop;
    const struct sonicdb_location *location;
    struct sonicdb_connection_owner owner;
    redisContext *context;
    STAILQ_HEAD(, request) unanswered;
    ev_io readable;
    ev_io writable;
    struct alarm silence;
    bool failed;
};

static void stop(struct sonicdb_connection *connection)
{
    connection->failed = true;
    ev_io_stop(connection->loop, &connection->readable);
    ev_io_stop(connection->loop, &connection->writable);
    alarm_cancel(&connection->silence);
}

static void fail(struct sonicdb_connection *connection, const char *cause)
{
    stop(connection);
    connection->owner.failed(connection->owner.arg, connection->location, cause);
}

static bool is_message(const redisReply *reply)
{
    return reply->type == REDIS_REPLY_ARRAY && reply->elements == 4 &&
           reply->element[0]->type == REDIS_REPLY_STRING &&
           reply->element[1]->type == REDIS_REPLY_STRING &&
           strcmp(reply->element[0]->str, "pmessage") == 0;
}

static void dispatch(struct sonicdb_connection *connection, const redisReply *reply)
{
    struct request *request = STAILQ_FIRST(&connection->unanswered);

    if (reply->type == REDIS_REPLY_ERROR) {
        fail(connection, reply->str);
    } else if (is_message(reply)) {
        connection->owner.message(connection->owner.arg, reply);
    } else if (!request) {
        fail(connection, "it answered a command that was never sent");
    } else {
        STAILQ_REMOVE_HEAD(&connection->unanswered, next);
        if (request->done)
            request->done(request->arg, reply);
        free(request);
    }
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct sonicdb_connection *connection = watcher->data;
    redisContext *context = connection->context;
    void *reply;

    alarm_set(&connection->silence, SILENCE_LIMIT);
    if (redisBufferRead(context) == REDIS_OK) {
        while (!connection->failed && redisGetReplyFromReader(context, &reply) == REDIS_OK &&
               reply) {
            dispatch(connection, reply);
            freeReplyObject(reply);
        }
    }
    if (context->err && !connection->failed)
        fail(connection, context->errstr);
}

static void on_writable(struct ev_loop *loop, ev_io *watcher, int events UNUSED)
{
    struct sonicdb_connection *connection = watcher->data;
    int done = 0;

    if (redisBufferWrite(connection->context, &done) != REDIS_OK)
        fail(connection, connection->context->errstr);
    else if (done)
        ev_io_stop(loop, watcher);
}

static void on_silence(void *arg)
{
    struct sonicdb_connection *connection = arg;

    if (STAILQ_EMPTY(&connection->unanswered))
        sonicdb_connection_send(connection, sonicdb_command("PING", NULL), NULL, NULL);
    else
        fail(connection, "it has stopped answering");
}

struct sonicdb_connection *sonicdb_connection_open(struct ev_loop *loop,
                                                   const struct sonicdb_location *location,
                                                   const struct sonicdb_connection_owner *owner)
{
    struct sonicdb_connection *connection = xcalloc(1, sizeof *connection);
    redisContext *context = location->socket[0]
                                ? redisConnectUnixNonBlock(location->socket)
                                : redisConnectNonBlock(location->host, location->port);

    connection->loop = loop;
    connection->location = location;
    connection->owner = *owner;
    connection->context = context;
    STAILQ_INIT(&connection->unanswered);
    alarm_init(&connection->silence, loop, on_silence, connection);
    if (!context || context->err) {
        fail(connection, context ? context->errstr : "out of memory");
        return connection;
    }
    fcntl(context->fd, F_SETFD, FD_CLOEXEC);
    ev_io_init(&connection->readable, on_readable, context->fd, EV_READ);
    ev_io_init(&connection->writable, on_writable, context->fd, EV_WRITE);
    connection->readable.data = connection;
    connection->writable.data = connection;
    ev_io_start(loop, &connection->readable);
    sonicdb_connection_send(connection, sonicdb_command_select(location), NULL, NULL);
    return connection;
}

void sonicdb_connection_close(struct sonicdb_connection *connection)
{
    struct request *request;

    if (!connection)
        return;
    stop(connection);
    while ((request = STAILQ_FIRST(&connection->unanswered))) {
        STAILQ_REMOVE_HEAD(&connection->unanswered, next);
        free(request);
    }
    redisFree(connection->context);
    free(connection);
}

void sonicdb_connection_send(struct sonicdb_connection *connection, json_t *command,
                             sonicdb_reply_fn *done, void *arg)
{
    struct request *request;

    if (connection->failed) {
        json_decref(command);
        return;
    }
    if (STAILQ_EMPTY(&connection->unanswered))
        alarm_set(&connection->silence, SILENCE_LIMIT);
    request = xcalloc(1, sizeof *request);
    request->done = done;
    request->arg = arg;
    STAILQ_INSERT_TAIL(&connection->unanswered, request, next);
    sonicdb_command_append(connection->context, command);
    ev_io_start(connection->loop, &connection->writable);
}
