/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/control/socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "teamd/control/methods.h"
#include "util/alloc.h"
#include "util/rundir.h"
#include "util/slow_call.h"

enum {
    MAX_CLIENTS = 64,
    MAX_REQUEST_SIZE = 64 * 1024,
    DEFAULT_SEND_BUFFER = 128 * 1024, /* At least; a reply must fit in one record. */
};

/* How long to stop accepting when we are out of descriptors. */
#define PAUSE SECONDS(1)

struct client {
    LIST_ENTRY(client) entry;
    struct control *control;
    ev_io socket;
};

struct control {
    struct daemon *daemon;
    struct sockaddr_un address;
    bool read_only;
    ev_io listener;
    struct alarm pause;
    LIST_HEAD(, client) clients;
    unsigned client_count;
    struct log_limit log;
};

static void drop_client(struct client *client)
{
    ev_io_stop(client->control->daemon->lag.loop, &client->socket);
    close(client->socket.fd);
    LIST_REMOVE(client, entry);
    client->control->client_count--;
    free(client);
}

/* Fails if the client has left its earlier replies unread. */
static bool send_record(int fd, const char *head, const char *body)
{
    struct iovec parts[] = {{(char *)head, strlen(head)}, {(char *)body, strlen(body)}};
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = ARRAY_SIZE(parts)};
    int size = (int)parts[1].iov_len;

    if (size > DEFAULT_SEND_BUFFER &&
        setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof size) < 0)
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    return sendmsg(fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

static bool send_error(int fd, const char *name, const char *text)
{
    char *body = xasprintf("%s\n%.*s\n", name, (int)strcspn(text, "\n"), text);
    bool sent = send_record(fd, CTL_REPLY_ERROR, body);

    free(body);
    return sent;
}

static bool answer(const struct control *control, int fd, char *record)
{
    struct ctl_request request;
    struct method_result result;
    int error = ctl_request_parse(record, &request);

    if (error)
        return send_error(fd, "InvalidArgs",
                          error == -EPROTO ? "expected REQUEST and a method, each on a line"
                                           : "an argument has an unknown escape");
    if (control->read_only && methods_changes_something(request.method))
        return send_error(fd, "AccessDenied", "this socket answers questions and changes nothing");
    methods_call(control->daemon, &request, &result);
    if (result.error)
        return send_error(fd, result.error, result.problem.text);
    bool sent = send_record(fd, CTL_REPLY_SUCCESS, result.payload ? result.payload : "");
    free(result.payload);
    return sent;
}

/* Serves one request. Returns false if the connection is over. */
static bool serve(const struct control *control, int fd)
{
    ssize_t size = recv(fd, NULL, 0, MSG_PEEK | MSG_TRUNC);

    if (size <= 0)
        return size < 0 && errno == EAGAIN;
    if (size > MAX_REQUEST_SIZE) {
        recv(fd, NULL, 0, 0);
        return send_error(fd, "InvalidArgs", "the request is larger than the limit of 64 KiB");
    }
    char *record = xcalloc((size_t)size + 1, 1);
    bool alive = recv(fd, record, (size_t)size, 0) == size && answer(control, fd, record);
    free(record);
    return alive;
}

static void on_request(struct ev_loop *loop UNUSED, ev_io *socket, int events UNUSED)
{
    struct client *client = socket->data;
    struct daemon *daemon = client->control->daemon;

    /* Many large dumps in one turn of the loop must not hold a frame back. */
    daemon_update(daemon);
    if (!serve(client->control, socket->fd))
        drop_client(client);
    alloc_trim();
}

static void on_pause_over(void *arg)
{
    struct control *control = arg;

    ev_io_start(control->daemon->lag.loop, &control->listener);
}

static void on_connection(struct ev_loop *loop, ev_io *listener, int events UNUSED)
{
    struct control *control = listener->data;
    int fd = accept4(listener->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

    if (fd < 0 && (errno == EMFILE || errno == ENFILE)) {
        ev_io_stop(loop, listener);
        alarm_set(&control->pause, PAUSE);
    }
    if (fd < 0)
        return;
    if (control->client_count == MAX_CLIENTS) {
        log_limited(&control->log, clock_now(), "%s: refused a control client: %d are connected",
                    control->daemon->lag.name, MAX_CLIENTS);
        send_error(fd, "TooManyClients", "64 control clients are connected, which is the limit");
        close(fd);
        return;
    }
    struct client *client = xcalloc(1, sizeof *client);
    client->control = control;
    ev_io_init(&client->socket, on_request, fd, EV_READ);
    ev_set_priority(&client->socket, EV_MINPRI);
    client->socket.data = client;
    ev_io_start(loop, &client->socket);
    LIST_INSERT_HEAD(&control->clients, client, entry);
    control->client_count++;
}

static int listen_at(const struct sockaddr_un *address, bool read_only)
{
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -errno;
    unlink(address->sun_path);
    /* The name takes its mode from the socket, so it is never open to others by accident. The
     * read-only one is guarded by its directory. */
    if (fchmod(fd, 0700) < 0 || bind(fd, (const struct sockaddr *)address, sizeof *address) < 0 ||
        (read_only && chmod(address->sun_path, 0666) < 0) || listen(fd, MAX_CLIENTS) < 0) {
        int error = -errno;

        close(fd);
        return error;
    }
    return fd;
}

static int open_socket(struct daemon *daemon, bool read_only, struct control **control,
                       struct problem *problem)
{
    const struct sockaddr_un address =
        read_only ? rundir_read_only_socket(daemon->lag.name) : rundir_socket(daemon->lag.name);

    slow_call_begin();
    int fd = listen_at(&address, read_only);
    slow_call_end();
    if (fd < 0)
        return problem_set(problem, fd, "cannot listen on %s: %s", address.sun_path, strerror(-fd));

    struct control *opened = xcalloc(1, sizeof *opened);
    opened->daemon = daemon;
    opened->address = address;
    opened->read_only = read_only;
    ev_io_init(&opened->listener, on_connection, fd, EV_READ);
    ev_set_priority(&opened->listener, EV_MINPRI);
    opened->listener.data = opened;
    alarm_init(&opened->pause, daemon->lag.loop, on_pause_over, opened);
    ev_io_start(daemon->lag.loop, &opened->listener);
    *control = opened;
    return 0;
}

int control_open(struct daemon *daemon, struct problem *problem)
{
    struct problem cause;
    int error = open_socket(daemon, false, &daemon->control, problem);

    if (!error && access(TEAMD_READ_ONLY_DIRECTORY, F_OK) == 0 &&
        open_socket(daemon, true, &daemon->read_only_control, &cause))
        log_warning("%s: %s", daemon->lag.name, cause.text);
    return error;
}

static void close_socket(struct control *control)
{
    if (!control)
        return;
    struct client *next = LIST_FIRST(&control->clients);
    while (next) {
        struct client *client = next;

        next = LIST_NEXT(client, entry);
        drop_client(client);
    }
    unlink(control->address.sun_path);
    alarm_cancel(&control->pause);
    ev_io_stop(control->daemon->lag.loop, &control->listener);
    close(control->listener.fd);
    free(control);
}

void control_close(struct daemon *daemon)
{
    close_socket(daemon->read_only_control);
    close_socket(daemon->control);
}
