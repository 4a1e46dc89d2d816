/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/ctlclient.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "util/text.h"

enum {
    MAX_SOCKETS = 64,
};

#define REPLY_TIMEOUT SECONDS(5)

struct ctl_call {
    TAILQ_ENTRY(ctl_call) in_queue;
    struct ctl_client *client;
    struct ctl_call **handle;
    char lag[IFNAME_SIZE];
    char *record;
    ctl_done_fn *done;
    void *arg;
    bool queued;
    ev_io reply; /* Active while the call has a socket. */
    struct alarm timeout;
};

struct ctl_client {
    struct ev_loop *loop;
    TAILQ_HEAD(, ctl_call) queue;
    size_t sockets;
    size_t max_sockets;
    msec_t timeout;
    struct alarm dispatch;
};

static int connect_at(struct sockaddr_un address)
{
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -errno;
    if (connect(fd, (const struct sockaddr *)&address, sizeof address) < 0) {
        int error = -errno;

        close(fd);
        return error;
    }
    return fd;
}

static int connect_to(const char *lag)
{
    int fd = connect_at(rundir_socket(lag));

    if (fd != -EACCES)
        return fd;
    fd = connect_at(rundir_read_only_socket(lag));
    return fd == -ENOENT ? -EACCES : fd;
}

pid_t ctl_listener_pid(const char *lag)
{
    struct ucred peer = {0};
    socklen_t size = sizeof peer;
    int fd = connect_to(lag);

    if (fd < 0)
        return 0;
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size);
    close(fd);
    return proc_is_running(peer.pid) ? peer.pid : 0; /* A dead one's socket closes late. */
}

void ctl_call_cancel(struct ctl_call **handle)
{
    struct ctl_call *call = *handle;

    if (!call)
        return;
    struct ctl_client *client = call->client;
    if (call->queued)
        TAILQ_REMOVE(&client->queue, call, in_queue);
    if (ev_is_active(&call->reply)) {
        ev_io_stop(client->loop, &call->reply);
        alarm_cancel(&call->timeout);
        close(call->reply.fd);
        client->sockets--;
        if (!TAILQ_EMPTY(&client->queue))
            alarm_set_within(&client->dispatch, 0);
    }
    free(call->record);
    free(call);
    *handle = NULL;
}

static void finish(struct ctl_call *call, int error, const struct ctl_reply *reply)
{
    ctl_done_fn *done = call->done;
    void *arg = call->arg;

    ctl_call_cancel(call->handle);
    done(arg, error, reply);
}

static void fail(struct ctl_call *call, int error)
{
    finish(call, error, &(struct ctl_reply){.error = "NoAnswer", .text = strerror(-error)});
}

static void on_reply(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    ssize_t size = recv(watcher->fd, NULL, 0, MSG_PEEK | MSG_TRUNC);
    struct ctl_reply reply;

    if (size < 0 && errno == EAGAIN)
        return;
    if (size <= 0) {
        fail(watcher->data, size < 0 ? -errno : -ECONNRESET);
        return;
    }
    char *record = xcalloc(1, (size_t)size + 1);
    if (recv(watcher->fd, record, (size_t)size, 0) == size && ctl_reply_parse(record, &reply))
        finish(watcher->data, 0, &reply);
    else
        fail(watcher->data, -EPROTO);
    free(record);
}

static void on_timeout(void *arg)
{
    struct ctl_call *call = arg;
    struct ev_loop *loop = call->client->loop;

    /* If we were the slow one, the reply is already there. */
    if (ev_clear_pending(loop, &call->reply))
        on_reply(loop, &call->reply, EV_READ);
    else
        fail(call, -ETIMEDOUT);
}

static int send_request(struct ctl_call *call)
{
    int fd = connect_to(call->lag);

    if (fd < 0)
        return fd;
    if (send(fd, call->record, strlen(call->record), MSG_NOSIGNAL) < 0) {
        int error = -errno;

        close(fd);
        return error;
    }
    ev_io_init(&call->reply, on_reply, fd, EV_READ);
    call->reply.data = call;
    ev_io_start(call->client->loop, &call->reply);
    alarm_init(&call->timeout, call->client->loop, on_timeout, call);
    alarm_set(&call->timeout, call->client->timeout);
    call->client->sockets++;
    return 0;
}

static void on_dispatch(void *arg)
{
    struct ctl_client *client = arg;

    while (client->sockets < client->max_sockets && !TAILQ_EMPTY(&client->queue)) {
        struct ctl_call *call = TAILQ_FIRST(&client->queue);

        TAILQ_REMOVE(&client->queue, call, in_queue);
        call->queued = false;
        int error = send_request(call);
        if (error)
            fail(call, error);
    }
}

void ctl_call_start(struct ctl_client *client, struct ctl_call **handle, const char *lag,
                    const struct ctl_request *request, ctl_done_fn *done, void *arg)
{
    struct ctl_call *call = xmalloc(sizeof *call);

    *call = (struct ctl_call){
        .client = client,
        .handle = handle,
        .record = ctl_request_format(request),
        .done = done,
        .arg = arg,
        .queued = true,
    };
    log_debug("%s: asking teamd for %s %s", lag, request->method,
              request->args[0] ? request->args[0] : "");
    copy_text(call->lag, sizeof call->lag, lag);
    *handle = call;
    TAILQ_INSERT_TAIL(&client->queue, call, in_queue);
    alarm_set_within(&client->dispatch, 0);
}

struct ctl_client *ctl_client_new(struct ev_loop *loop)
{
    struct ctl_client *client = xcalloc(1, sizeof *client);

    client->loop = loop;
    ctl_client_set_limits(client, MAX_SOCKETS, REPLY_TIMEOUT);
    TAILQ_INIT(&client->queue);
    alarm_init(&client->dispatch, loop, on_dispatch, client);
    return client;
}

void ctl_client_set_limits(struct ctl_client *client, size_t sockets, msec_t timeout)
{
    client->max_sockets = sockets;
    client->timeout = timeout;
}

void ctl_client_free(struct ctl_client *client)
{
    if (client)
        alarm_cancel(&client->dispatch);
    free(client);
}
