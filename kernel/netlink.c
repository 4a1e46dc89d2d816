/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* libnl builds, sends and takes apart the messages. Receiving is done here because libnl folds the
 * kernel's error numbers together, and we must tell ENOBUFS, ESRCH and ENOENT apart. */
#include "kernel/netlink.h"

#include <errno.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "util/alloc.h"
#include "util/slow_call.h"

enum {
    /* A storm of events must not starve the caller's timers; the socket stays readable. */
    DRAIN_BATCH = 4096,
    DUMP_ATTEMPTS = 10,
};

struct netlink {
    struct nl_sock *socket;
};

struct exchange {
    netlink_handler *handler;
    void *context;
    const struct nlmsghdr *request; /* NULL for events. */
    bool done;
    int error;
};

int netlink_open(int protocol, struct netlink **netlink)
{
    struct nl_sock *socket = must_exist(nl_socket_alloc());
    const int on = 1;

    errno = 0;
    if (nl_connect(socket, protocol) < 0) {
        int error = errno ? -errno : -EIO;

        nl_socket_free(socket);
        return error;
    }
    setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof on);
    *netlink = xmalloc(sizeof **netlink);
    (*netlink)->socket = socket;
    return 0;
}

int netlink_open_monitor(int protocol, unsigned group, const struct sock_fprog *filter,
                         int buffer_size, struct netlink **netlink)
{
    int error = netlink_open(protocol, netlink);

    if (error)
        return error;
    int fd = netlink_fd(*netlink);
    netlink_set_buffer_size(*netlink, buffer_size);
    if (filter && setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof *filter) < 0)
        error = -errno;
    else
        error = netlink_join(*netlink, group);
    if (error) {
        netlink_close(*netlink);
        *netlink = NULL;
    }
    return error;
}

int netlink_join(const struct netlink *netlink, unsigned group)
{
    int fd = netlink_fd(netlink);

    return setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group, sizeof group) ? -errno : 0;
}

void netlink_set_buffer_size(const struct netlink *netlink, int size)
{
    if (setsockopt(netlink_fd(netlink), SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) < 0)
        setsockopt(netlink_fd(netlink), SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
}

void netlink_close(struct netlink *netlink)
{
    if (netlink)
        nl_socket_free(netlink->socket);
    free(netlink);
}

int netlink_fd(const struct netlink *netlink)
{
    return nl_socket_get_fd(netlink->socket);
}

static void dispatch(struct exchange *exchange, struct nlmsghdr *message)
{
    const struct nlmsghdr *request = exchange->request;

    if (request && message->nlmsg_seq != request->nlmsg_seq)
        return;
    if (message->nlmsg_flags & NLM_F_DUMP_INTR)
        exchange->error = -EAGAIN;

    if (message->nlmsg_type >= NLMSG_MIN_TYPE) {
        if (exchange->handler)
            exchange->handler(message, exchange->context);
        return;
    }
    /* A dump ends with NLMSG_DONE. Anything else, multipart or not, ends with its ack. */
    bool is_dump = request && (request->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP;
    if (message->nlmsg_type == NLMSG_ERROR || (is_dump && message->nlmsg_type == NLMSG_DONE)) {
        const int *status = nlmsg_data(message);

        exchange->done = true;
        if (nlmsg_datalen(message) >= (int)sizeof *status && *status < 0)
            exchange->error = *status;
    }
}

/* Reading a reply makes the kernel go on with a dump, for which it takes its lock again. */
static ssize_t read_datagram(int fd, void *buffer, size_t size, int flags,
                             struct sockaddr_nl *sender)
{
    socklen_t sender_size = sizeof *sender;
    bool is_reply = !(flags & MSG_DONTWAIT);

    if (is_reply)
        slow_call_begin();
    ssize_t length = TEMP_FAILURE_RETRY(
        recvfrom(fd, buffer, size, flags | MSG_TRUNC, (struct sockaddr *)sender, &sender_size));
    if (is_reply)
        slow_call_end();
    return length;
}

/* Receives and dispatches one datagram, whatever its size. */
static int receive(const struct netlink *netlink, int flags, struct exchange *exchange)
{
    int fd = netlink_fd(netlink);
    struct sockaddr_nl sender = {0};
    ssize_t size = read_datagram(fd, NULL, 0, flags | MSG_PEEK, &sender);

    if (size < 0)
        return -errno;
    struct nlmsghdr *buffer = xmalloc((size_t)size);
    int left = (int)read_datagram(fd, buffer, (size_t)size, flags, &sender);
    int error = left < 0 ? -errno : 0;

    if (!error && sender.nl_pid == 0)
        for (struct nlmsghdr *message = buffer; nlmsg_ok(message, left);
             message = nlmsg_next(message, &left))
            dispatch(exchange, message);
    free(buffer);
    return error;
}

static int await_outcome(const struct netlink *netlink, struct nl_msg *request,
                         netlink_handler *handler, void *context)
{
    struct exchange exchange = {
        .handler = handler,
        .context = context,
        .request = nlmsg_hdr(request),
    };
    int error = 0;

    while (!error && !exchange.done)
        error = receive(netlink, 0, &exchange);
    return error ? error : exchange.error;
}

int netlink_request(struct netlink *netlink, struct nl_msg *request, netlink_handler *handler,
                    void *context)
{
    int error = 0;

    slow_call_begin(); /* The kernel carries the request out within this call. */
    errno = 0;
    if (nl_send_auto(netlink->socket, request) < 0)
        error = errno ? -errno : -EIO;
    slow_call_end();
    if (!error)
        error = await_outcome(netlink, request, handler, context);
    nlmsg_free(request);
    return error;
}

int netlink_request_pair(struct netlink *netlink, struct nl_msg *first, struct nl_msg *second)
{
    struct iovec parts[] = {
        {nlmsg_hdr(first), NLMSG_ALIGN(nlmsg_hdr(first)->nlmsg_len)},
        {nlmsg_hdr(second), nlmsg_hdr(second)->nlmsg_len},
    };
    int error = 0;

    nl_complete_msg(netlink->socket, first);
    nl_complete_msg(netlink->socket, second);
    slow_call_begin();
    errno = 0;
    if (nl_send_iovec(netlink->socket, first, parts, ARRAY_SIZE(parts)) < 0)
        error = errno ? -errno : -EIO;
    slow_call_end();
    if (!error) {
        int first_error = await_outcome(netlink, first, NULL, NULL);
        int second_error = await_outcome(netlink, second, NULL, NULL);

        error = first_error ? first_error : second_error;
    }
    nlmsg_free(first);
    nlmsg_free(second);
    return error;
}

int netlink_repeat_dump(struct netlink *netlink, int (*dump)(struct netlink *, void *context),
                        void *context)
{
    int error = -EAGAIN;

    for (int i = 0; i < DUMP_ATTEMPTS && error == -EAGAIN; i++)
        error = dump(netlink, context);
    return error;
}

int netlink_drain(struct netlink *netlink, netlink_handler *handler, void *context)
{
    struct exchange exchange = {.handler = handler, .context = context};
    int error = 0;

    for (int i = 0; i < DRAIN_BATCH && !error; i++)
        error = receive(netlink, MSG_DONTWAIT, &exchange);
    if (error != -ENOBUFS)
        return error == -EAGAIN ? 0 : error;

    /* What is still queued is older than the state that the caller is about to read. */
    while (recv(netlink_fd(netlink), NULL, 0, MSG_DONTWAIT) >= 0 || errno == ENOBUFS)
        continue;
    return -ENOBUFS;
}
