/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "switchagent/listener.h"
#include "util/alloc.h"
#include "util/buffer.h"
#include "util/log.h"
#include "util/switchagent.h"

enum {
    READ_SIZE = 256 << 10
};

enum input_state {
    READING_HEADER,
    READING_TEXT,
    AWAITING_REPLY, /* Input is dropped from here on, so a client that still writes never blocks. */
    FINISHED,
};

struct connection {
    struct server *server;
    ev_io readable;
    ev_io writable;
    enum input_state state;
    bool has_input_ended;
    struct buffer header;
    struct buffer output;
    size_t sent;
    const struct request_calls *calls; /* NULL unless a request is attached. */
    void *request;
    TAILQ_ENTRY(connection) entry;
};

struct server {
    struct ev_loop *loop;
    char *path;
    ev_io listener;
    request_handler *handler;
    void *context;
    TAILQ_HEAD(, connection) connections; /* The longest idle first. */
    size_t count;
    struct log_limit evictions;
    char input[READ_SIZE];
};

static void drop(struct connection *connection)
{
    struct server *server = connection->server;

    if (connection->calls)
        connection->calls->on_gone(connection->request);
    ev_io_stop(server->loop, &connection->readable);
    ev_io_stop(server->loop, &connection->writable);
    close(connection->readable.fd);
    TAILQ_REMOVE(&server->connections, connection, entry);
    server->count--;
    buffer_clear(&connection->header);
    buffer_clear(&connection->output);
    free(connection);
}

static void note_activity(struct connection *connection)
{
    TAILQ_REMOVE(&connection->server->connections, connection, entry);
    TAILQ_INSERT_TAIL(&connection->server->connections, connection, entry);
}

/* Replies */

static int add_output(const char *text, size_t size, void *output)
{
    buffer_add(output, text, size);
    return 0;
}

void connection_send(struct connection *connection, json_t *reply)
{
    json_dump_callback(reply, add_output, &connection->output, JSON_COMPACT);
    json_decref(reply);
    buffer_add(&connection->output, "\n", 1);
    ev_io_start(connection->server->loop, &connection->writable);
}

void connection_finish(struct connection *connection, json_t *reply)
{
    connection->state = FINISHED;
    connection->calls = NULL;
    connection_send(connection, reply);
}

bool connection_has_backlog(const struct connection *connection)
{
    return connection->sent < connection->output.size;
}

/* Returns false if the client has gone. */
static bool send_output(struct connection *connection)
{
    struct buffer *output = &connection->output;

    if (!connection_has_backlog(connection))
        return true;
    ssize_t sent = send(connection->writable.fd, output->data + connection->sent,
                        output->size - connection->sent, MSG_NOSIGNAL);

    if (sent < 0)
        return errno == EAGAIN || errno == EINTR;
    connection->sent += (size_t)sent;
    buffer_compact(output, &connection->sent);
    return true;
}

/* Closing with input unread would reset the connection, and the client might miss the reply. */
static void on_writable(struct ev_loop *loop, ev_io *watcher, int events UNUSED)
{
    struct connection *connection = watcher->data;

    note_activity(connection);
    if (!send_output(connection)) {
        drop(connection);
        return;
    }
    if (connection_has_backlog(connection))
        return;
    if (connection->calls && connection->calls->on_writable) {
        connection->calls->on_writable(connection->request);
        return;
    }
    ev_io_stop(loop, watcher);
    if (connection->state == FINISHED && connection->has_input_ended)
        drop(connection);
    else if (connection->state == FINISHED)
        shutdown(watcher->fd, SHUT_WR);
}

/* Requests */

void connection_attach(struct connection *connection, const struct request_calls *calls,
                       void *request)
{
    connection->calls = calls;
    connection->request = request;
    connection->state = calls->on_text ? READING_TEXT : AWAITING_REPLY;
    if (calls->on_writable)
        ev_io_start(connection->server->loop, &connection->writable);
}

/* Returns how many bytes it took. */
static size_t take_header(struct connection *connection, const char *input, size_t size)
{
    const struct server *server = connection->server;
    struct buffer *header = &connection->header;
    const char *end = memchr(input, '\n', size);
    size_t length = end ? (size_t)(end - input) + 1 : size;

    if (header->size + length > AGENT_MAX_HEADER) {
        server->handler(server->context, connection, NULL, 0);
        return size;
    }
    buffer_add(header, input, length);
    if (end)
        server->handler(server->context, connection, header->data, header->size);
    return length;
}

static void take_text(struct connection *connection, const char *input, size_t size)
{
    const char *end = memchr(input, '\0', size);

    connection->calls->on_text(connection->request, input, end ? (size_t)(end - input) : size);
    if (end && connection->state == READING_TEXT) {
        connection->state = AWAITING_REPLY;
        connection->calls->on_text_end(connection->request);
    }
}

/* A request that was cut short is dropped whole. A complete one is still answered. */
static void end_input(struct connection *connection)
{
    connection->has_input_ended = true;
    ev_io_stop(connection->server->loop, &connection->readable);
    if (connection->state < AWAITING_REPLY ||
        (connection->state == FINISHED && !connection_has_backlog(connection)))
        drop(connection);
}

static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct connection *connection = watcher->data;
    char *input = connection->server->input;
    ssize_t size = recv(watcher->fd, input, READ_SIZE, 0);
    size_t taken = 0;

    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size <= 0) {
        end_input(connection);
        return;
    }
    note_activity(connection);
    if (connection->state == READING_HEADER)
        taken = take_header(connection, input, (size_t)size);
    if (connection->state == READING_TEXT)
        take_text(connection, input + taken, (size_t)size - taken);
}

/* Connections */

static bool is_waiting_for_us(const struct connection *connection)
{
    return connection->state == AWAITING_REPLY && !connection_has_backlog(connection);
}

/* Drops the client that was idle longest, so that stalled clients cannot use up the connections.
 * Returns false if all are waiting for the agent. */
static bool make_room(struct server *server)
{
    struct connection *each;

    TAILQ_FOREACH(each, &server->connections, entry)
        if (!is_waiting_for_us(each)) {
            log_limited(&server->evictions, clock_now(),
                        "%d clients are connected; dropping the one that was idle longest",
                        MAX_CONNECTIONS);
            drop(each);
            return true;
        }
    return false;
}

static void on_connection(struct ev_loop *loop, ev_io *watcher, int events UNUSED)
{
    struct server *server = watcher->data;
    int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0)
        return;
    if (server->count == MAX_CONNECTIONS && !make_room(server)) {
        close(fd);
        return;
    }
    struct connection *connection = xcalloc(1, sizeof *connection);

    connection->server = server;
    ev_io_init(&connection->readable, on_readable, fd, EV_READ);
    ev_io_init(&connection->writable, on_writable, fd, EV_WRITE);
    connection->readable.data = connection->writable.data = connection;
    ev_io_start(loop, &connection->readable);
    TAILQ_INSERT_TAIL(&server->connections, connection, entry);
    server->count++;
}

int server_open(struct ev_loop *loop, const char *path, const char *group, request_handler *handler,
                void *context, struct server **result, struct problem *problem)
{
    int fd = listener_open(path, group, problem);

    if (fd < 0)
        return fd;
    struct server *server = xcalloc(1, sizeof *server);

    server->loop = loop;
    server->path = xstrdup(path);
    server->handler = handler;
    server->context = context;
    TAILQ_INIT(&server->connections);
    ev_io_init(&server->listener, on_connection, fd, EV_READ);
    server->listener.data = server;
    ev_io_start(loop, &server->listener);
    *result = server;
    return 0;
}

void server_close(struct server *server)
{
    if (!server)
        return;
    unlink(server->path);
    ev_io_stop(server->loop, &server->listener);
    close(server->listener.fd);
    for (struct connection *each = TAILQ_FIRST(&server->connections), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        send_output(each);
        drop(each);
    }
    free(server->path);
    free(server);
}
