/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* hiredis connects and parses replies. Its asynchronous API is not used: that allocates a callback
 * for each command and parses the command again, where we send thousands under one callback; and in
 * 0.14, which Debian 12 and SONiC have, it has no timeout. */
#include "sonicdb/connection.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>

#include "util/alarm.h"
#include "util/alloc.h"

struct request {
    STAILQ_ENTRY(request) next;
    size_t replies; /* That are still to come. */
    sonicdb_reply_fn *take;
    void *arg;
};

struct sonicdb_connection {
    struct ev_loop *loop;
    const struct sonicdb_location *location;
    struct sonicdb_connection_owner owner;
    redisContext *context;
    STAILQ_HEAD(, request) unanswered;
    struct buffer output;
    size_t output_sent;
    ev_io readable;
    ev_io writable;
    struct alarm silence;
    bool has_answered;
    bool failed;
};

static void stop(struct sonicdb_connection *connection)
{
    connection->failed = true;
    ev_io_stop(connection->loop, &connection->readable);
    ev_io_stop(connection->loop, &connection->writable);
    alarm_cancel(&connection->silence);
}

static void fail(struct sonicdb_connection *connection, int error, const char *cause)
{
    stop(connection);
    connection->owner.failed(connection->owner.arg, connection->location, error, cause);
}

static void fail_on_input_or_output(struct sonicdb_connection *connection, const char *cause)
{
    if (connection->context->err == REDIS_ERR_OOM)
        out_of_memory();
    fail(connection, connection->has_answered ? -EIO : -ENOTCONN, cause);
}

static bool is_message(const redisReply *reply)
{
    if (reply->type != REDIS_REPLY_ARRAY || reply->elements < 3 || reply->elements > 4)
        return false;
    for (size_t i = 0; i < reply->elements; i++)
        if (reply->element[i]->type != REDIS_REPLY_STRING)
            return false;
    return strcmp(reply->element[0]->str, reply->elements == 3 ? "message" : "pmessage") == 0;
}

/* A script that meets such a key stops half way, which is a failure. */
static bool is_about_a_wrong_type(const redisReply *error)
{
    return strncmp(error->str, "WRONGTYPE", strlen("WRONGTYPE")) == 0 &&
           !strstr(error->str, "script");
}

static void dispatch(struct sonicdb_connection *connection, const redisReply *reply)
{
    struct request *request = STAILQ_FIRST(&connection->unanswered);

    connection->has_answered = true;
    if (reply->type == REDIS_REPLY_ERROR && !is_about_a_wrong_type(reply)) {
        fail(connection, -EIO, reply->str);
    } else if (connection->owner.message && is_message(reply)) {
        connection->owner.message(connection->owner.arg, reply->element[reply->elements - 2],
                                  reply->element[reply->elements - 1]);
    } else if (!request) {
        fail(connection, -EIO, "it answered a command that was never sent");
    } else {
        bool is_last = --request->replies == 0;

        if (is_last)
            STAILQ_REMOVE_HEAD(&connection->unanswered, next);
        if (request->take)
            request->take(request->arg, reply, is_last);
        if (is_last)
            free(request);
    }
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct sonicdb_connection *connection = watcher->data;
    redisContext *context = connection->context;
    void *reply = NULL;

    alarm_set(&connection->silence, connection->owner.patience);
    if (redisBufferRead(context) == REDIS_OK) {
        while (!connection->failed && redisGetReplyFromReader(context, &reply) == REDIS_OK &&
               reply) {
            dispatch(connection, reply);
            freeReplyObject(reply);
        }
    }
    if (context->err && !connection->failed)
        fail_on_input_or_output(connection, context->errstr);
}

static void on_writable(struct ev_loop *loop, ev_io *watcher, int events UNUSED)
{
    struct sonicdb_connection *connection = watcher->data;
    struct buffer *output = &connection->output;
    ssize_t sent = send(watcher->fd, output->data + connection->output_sent,
                        output->size - connection->output_sent, MSG_NOSIGNAL);

    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        fail_on_input_or_output(connection, strerror(errno));
        return;
    }
    connection->output_sent += (size_t)MAX(sent, 0);
    buffer_compact(output, &connection->output_sent);
    if (!output->size)
        ev_io_stop(loop, watcher);
}

static void on_silence(void *arg)
{
    struct sonicdb_connection *connection = arg;

    if (STAILQ_EMPTY(&connection->unanswered))
        sonicdb_connection_call(connection, "PING", NULL, NULL, NULL);
    else
        fail(connection, -ETIMEDOUT, "it has stopped answering");
}

struct sonicdb_connection *sonicdb_connection_open(struct ev_loop *loop,
                                                   const struct sonicdb_location *location,
                                                   const struct sonicdb_connection_owner *owner)
{
    struct sonicdb_connection *connection = xcalloc(1, sizeof *connection);
    redisContext *context =
        must_exist(location->socket[0] ? redisConnectUnixNonBlock(location->socket)
                                       : redisConnectNonBlock(location->host, location->port));
    struct resp select = {0};

    connection->loop = loop;
    connection->location = location;
    connection->owner = *owner;
    connection->context = context;
    STAILQ_INIT(&connection->unanswered);
    alarm_init(&connection->silence, loop, on_silence, connection);
    if (context->err) {
        fail_on_input_or_output(connection, context->errstr);
        return connection;
    }
    fcntl(context->fd, F_SETFD, FD_CLOEXEC);
    ev_io_init(&connection->readable, on_readable, context->fd, EV_READ);
    ev_io_init(&connection->writable, on_writable, context->fd, EV_WRITE);
    connection->readable.data = connection;
    connection->writable.data = connection;
    ev_io_start(loop, &connection->readable);
    resp_add(&select, "SELECT");
    resp_add_number(&select, (size_t)location->number);
    resp_end(&select);
    sonicdb_connection_send(connection, &select, NULL, NULL);
    return connection;
}

void sonicdb_connection_close(struct sonicdb_connection *connection)
{
    struct request *request = NULL;

    if (!connection)
        return;
    stop(connection);
    while ((request = STAILQ_FIRST(&connection->unanswered))) {
        STAILQ_REMOVE_HEAD(&connection->unanswered, next);
        free(request);
    }
    buffer_clear(&connection->output);
    redisFree(connection->context);
    free(connection);
}

void sonicdb_connection_send(struct sonicdb_connection *connection, struct resp *pipeline,
                             sonicdb_reply_fn *take, void *arg)
{
    if (!connection->failed && pipeline->commands) {
        struct request *request = xmalloc(sizeof *request);

        if (STAILQ_EMPTY(&connection->unanswered))
            alarm_set(&connection->silence, connection->owner.patience);
        *request = (struct request){.replies = pipeline->commands, .take = take, .arg = arg};
        STAILQ_INSERT_TAIL(&connection->unanswered, request, next);
        buffer_add(&connection->output, pipeline->bytes.data, pipeline->bytes.size);
        ev_io_start(connection->loop, &connection->writable);
    }
    resp_clear(pipeline);
}

void sonicdb_connection_call(struct sonicdb_connection *connection, const char *name,
                             const char *argument, sonicdb_reply_fn *take, void *arg)
{
    struct resp command = {0};

    resp_command(&command, name, argument);
    sonicdb_connection_send(connection, &command, take, arg);
}
