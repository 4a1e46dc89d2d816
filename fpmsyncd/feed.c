/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/feed.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/log.h"

enum {
    INPUT_SIZE = 128 * 1024, /* Two of the largest frames. */
    OUTPUT_LIMIT = 1024 * 1024,
    BACKLOG = 4,
};

struct feed {
    _Alignas(uint32_t) uint8_t input[INPUT_SIZE];
    size_t input_size;
    struct route_space space;
    struct ev_loop *loop;
    struct feed_owner owner;
    ev_io listener;
    ev_io readable;
    ev_io writable;
    struct buffer output;
    size_t output_sent;
    struct feed_counters counters;
    struct log_limit log;
    bool is_connected;
    bool is_paused;
    bool was_full;
};

static short poll_connection(const struct feed *feed, short events)
{
    struct pollfd connection = {.fd = feed->readable.fd, .events = events};

    return (short)(poll(&connection, 1, 0) > 0 ? connection.revents : 0);
}

static void update_watchers(struct feed *feed)
{
    if (feed->is_paused) {
        ev_io_stop(feed->loop, &feed->listener);
        ev_io_stop(feed->loop, &feed->readable);
        return;
    }
    ev_io_start(feed->loop, &feed->listener);
    if (feed->is_connected)
        ev_io_start(feed->loop, &feed->readable);
}

static void hang_up(struct feed *feed)
{
    ev_io_stop(feed->loop, &feed->readable);
    ev_io_stop(feed->loop, &feed->writable);
    close(feed->readable.fd);
    buffer_clear(&feed->output);
    feed->input_size = feed->output_sent = 0;
    feed->is_connected = feed->was_full = false;
}

/* Returns what is wrong with a frame, or NULL. */
static const char *decode_input(struct feed *feed)
{
    const char *fault = NULL;
    size_t used = 0;
    ssize_t size = 0;

    while ((size = frame_decode(feed->input + used, feed->input_size - used, &feed->owner.handlers,
                                &feed->space, &fault)) > 0) {
        used += (size_t)size;
        feed->counters.frames++;
    }
    feed->input_size -= used;
    memmove(feed->input, feed->input + used, feed->input_size);
    return size < 0 ? fault : NULL;
}

/* After a malformed frame we cannot know what we missed, so we disconnect. zebra then reconnects
 * and sends its whole table. */
static void on_readable(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct feed *feed = watcher->data;
    void *arg = feed->owner.handlers.arg;
    ssize_t size = read(watcher->fd, feed->input + feed->input_size, INPUT_SIZE - feed->input_size);
    const char *fault = NULL;

    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size > 0) {
        feed->input_size += (size_t)size;
        feed->owner.before_frames(arg);
        fault = decode_input(feed);
        feed->owner.after_frames(arg);
        if (!fault)
            return;
        feed->counters.malformed_frames++;
        log_limited(&feed->log, clock_now(), "closing the connection for a bad frame: %s", fault);
    } else {
        log_info("zebra has disconnected; its routes stay");
    }
    hang_up(feed);
    feed->owner.disconnected(arg);
}

/* If the send fails, on_readable() notices the broken connection. */
static void on_writable(struct ev_loop *loop, ev_io *watcher, int events UNUSED)
{
    struct feed *feed = watcher->data;
    size_t unsent = feed->output.size - feed->output_sent;
    ssize_t sent = send(watcher->fd, feed->output.data + feed->output_sent, unsent, MSG_NOSIGNAL);

    if (sent < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    feed->output_sent += sent < 0 ? unsent : (size_t)sent;
    buffer_compact(&feed->output, &feed->output_sent);
    if (feed->output.size)
        return;
    ev_io_stop(loop, watcher);
    if (feed->was_full) {
        feed->was_full = false;
        feed->owner.output_has_room(feed->owner.handlers.arg);
    }
}

static void on_connection(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct feed *feed = watcher->data;

    if (feed->is_connected && poll_connection(feed, POLLRDHUP))
        return; /* We accept it after reading the old connection's last frames. */
    int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return;
    if (feed->is_connected) {
        close(fd);
        feed->counters.refused_connections++;
        log_limited(&feed->log, clock_now(), "refused a second FPM connection");
        return;
    }
    ev_io_set(&feed->readable, fd, EV_READ);
    ev_io_set(&feed->writable, fd, EV_WRITE);
    feed->is_connected = true;
    feed->counters.connections++;
    update_watchers(feed);
    feed->owner.connected(feed->owner.handlers.arg);
}

int feed_open(struct ev_loop *loop, uint16_t port, const struct feed_owner *owner,
              struct feed **feed)
{
    const struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    const int on = 1;
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -errno;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(fd, (const struct sockaddr *)&address, sizeof address) < 0 ||
        listen(fd, BACKLOG) < 0) {
        int error = -errno;

        close(fd);
        return error;
    }
    struct feed *new = *feed = xcalloc(1, sizeof *new);
    new->loop = loop;
    new->owner = *owner;
    new->is_paused = true;
    ev_io_init(&new->listener, on_connection, fd, EV_READ);
    ev_init(&new->readable, on_readable);
    ev_init(&new->writable, on_writable);
    new->listener.data = new->readable.data = new->writable.data = new;
    return 0;
}

void feed_close(struct feed *feed)
{
    if (!feed)
        return;
    if (feed->is_connected)
        hang_up(feed);
    ev_io_stop(feed->loop, &feed->listener);
    close(feed->listener.fd);
    free(feed);
}

void feed_pause(struct feed *feed, bool paused)
{
    feed->is_paused = paused;
    update_watchers(feed);
}

bool feed_is_connected(const struct feed *feed)
{
    return feed->is_connected;
}

bool feed_is_drained(const struct feed *feed)
{
    return feed->is_connected && !feed->input_size && !poll_connection(feed, POLLIN);
}

bool feed_reply(struct feed *feed, const struct route *route)
{
    if (!feed->is_connected)
        return true;
    feed->was_full |= feed->output.size >= OUTPUT_LIMIT;
    if (feed->was_full)
        return false;
    frame_add_offload_reply(&feed->output, route);
    feed->counters.offload_replies++;
    ev_io_start(feed->loop, &feed->writable);
    return true;
}

const struct feed_counters *feed_counters(const struct feed *feed)
{
    return &feed->counters;
}
