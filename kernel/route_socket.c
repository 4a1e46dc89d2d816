/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/route_socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "kernel/message_types.h"
#include "util/alloc.h"

enum {
    DATAGRAM_SIZE = 256 << 10,    /* A dump's have 32 KiB, unless one link needs more. */
    REQUEST_QUEUE_SIZE = 8 << 20, /* For a batch of label routes with every path and label. */
    REPLY_QUEUE_SIZE = 1 << 20,
    EVENT_QUEUE_SIZE = 16 << 20,
    DATAGRAMS_PER_DUMP_STEP = 16,
    EVENTS_PER_DRAIN = 2048,
};

struct route_socket {
    struct netlink *netlink;
    struct buffer requests;
    bool dump_was_interrupted;
    uint8_t dump_family;
    struct route_space space;
    _Alignas(struct nlmsghdr) char datagram[DATAGRAM_SIZE];
};

static struct route_socket *wrap(struct netlink *netlink)
{
    struct route_socket *socket = xcalloc(1, sizeof *socket);

    socket->netlink = netlink;
    return socket;
}

int route_socket_open(struct route_socket **socket)
{
    const int on = 1;
    const int size = REQUEST_QUEUE_SIZE;
    struct netlink *netlink;
    int error = netlink_open(NETLINK_ROUTE, &netlink);

    if (error)
        return error;
    int fd = netlink_fd(netlink);
    setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof on);
    /* Without this, a dump of routes also lists the kernel's cached exceptions. */
    setsockopt(fd, SOL_NETLINK, NETLINK_GET_STRICT_CHK, &on, sizeof on);
    if (setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof size) < 0)
        setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    netlink_set_buffer_size(netlink, REPLY_QUEUE_SIZE);
    *socket = wrap(netlink);
    return 0;
}

int route_monitor_open(const struct route_socket *writer, struct route_socket **monitor)
{
    static const unsigned groups[] = {RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_NEXTHOP,
                                      RTNLGRP_IPV4_ROUTE,  RTNLGRP_IPV6_ROUTE,  RTNLGRP_MPLS_ROUTE};
    struct sockaddr_nl own = {0};
    socklen_t size = sizeof own;
    struct netlink *netlink;

    if (getsockname(route_socket_fd(writer), (struct sockaddr *)&own, &size) < 0)
        return -errno;
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(own.nl_pid), 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    const struct sock_fprog filter = {ARRAY_SIZE(code), code};
    int error =
        netlink_open_monitor(NETLINK_ROUTE, RTNLGRP_LINK, &filter, EVENT_QUEUE_SIZE, &netlink);

    if (error)
        return error;
    for (size_t i = 0; i < ARRAY_SIZE(groups) && !error; i++)
        error = netlink_join(netlink, groups[i]);
    if (error)
        netlink_close(netlink);
    else
        *monitor = wrap(netlink);
    return error;
}

void route_socket_close(struct route_socket *socket)
{
    if (!socket)
        return;
    netlink_close(socket->netlink);
    buffer_clear(&socket->requests);
    free(socket);
}

int route_socket_fd(const struct route_socket *socket)
{
    return netlink_fd(socket->netlink);
}

/* Returns the size of the next datagram, which is 0 if the kernel did not send it. */
static int receive(struct route_socket *socket, int flags)
{
    struct sockaddr_nl sender = {0};
    socklen_t sender_size = sizeof sender;
    ssize_t size = TEMP_FAILURE_RETRY(recvfrom(route_socket_fd(socket), socket->datagram,
                                               sizeof socket->datagram, flags | MSG_TRUNC,
                                               (struct sockaddr *)&sender, &sender_size));

    if (size < 0)
        return -errno;
    if (size > DATAGRAM_SIZE)
        return -EMSGSIZE;
    return sender.nl_pid ? 0 : (int)size;
}

static struct nlmsghdr *first_message(struct route_socket *socket)
{
    return (struct nlmsghdr *)socket->datagram;
}

/* Of NLMSG_ERROR or NLMSG_DONE. */
static int status_of(const struct nlmsghdr *message)
{
    return nlmsg_datalen(message) >= (int)sizeof(int) ? *(const int *)nlmsg_data(message) : 0;
}

static void dispatch(struct route_socket *socket, struct nlmsghdr *message,
                     const struct route_observer *observer)
{
    bool deleted = message_is_deletion(message->nlmsg_type);
    struct nexthop_object object;
    struct ifaddr_entry address;
    struct route route;
    struct netdev dev;

    if (!route_decode(message, &socket->space, &route))
        observer->route(&route, deleted, observer->context);
    else if (!nexthop_object_decode(message, &socket->space, &object))
        observer->nexthop(&object, deleted, observer->context);
    else if (ifaddr_decode(message, &address))
        observer->address(&address, deleted, observer->context);
    else if (netdev_decode(message, &dev))
        observer->link(&dev, deleted, observer->context);
}

/* Dumps */

bool route_dump_is_needed(enum route_dump what)
{
    const char *settings = what == DUMP_LABEL_ROUTES ? "/proc/sys/net/mpls" : "/proc/sys/net/ipv6";

    return what < DUMP_IPV6_ROUTES || access(settings, F_OK) == 0 ||
           access("/proc/sys/net/ipv4", F_OK) < 0;
}

int route_dump_start(struct route_socket *socket, enum route_dump what)
{
    static const struct {
        uint16_t type;
        uint8_t family;
        uint8_t size;
    } dumps[] = {
        [DUMP_LINKS] = {RTM_GETLINK, AF_UNSPEC, sizeof(struct ifinfomsg)},
        [DUMP_ADDRESSES] = {RTM_GETADDR, AF_UNSPEC, sizeof(struct ifaddrmsg)},
        [DUMP_NEXTHOPS] = {RTM_GETNEXTHOP, AF_UNSPEC, sizeof(struct nhmsg)},
        [DUMP_IPV4_ROUTES] = {RTM_GETROUTE, AF_INET, sizeof(struct rtmsg)},
        [DUMP_IPV6_ROUTES] = {RTM_GETROUTE, AF_INET6, sizeof(struct rtmsg)},
        [DUMP_LABEL_ROUTES] = {RTM_GETROUTE, AF_MPLS, sizeof(struct rtmsg)},
    };
    const struct {
        struct nlmsghdr header;
        uint8_t body[sizeof(struct ifinfomsg)]; /* Each kind starts with its family. */
    } request = {
        {.nlmsg_len = NLMSG_LENGTH(dumps[what].size),
         .nlmsg_type = dumps[what].type,
         .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP},
        {dumps[what].family},
    };

    socket->dump_was_interrupted = false;
    socket->dump_family = dumps[what].family;
    return send(route_socket_fd(socket), &request, request.header.nlmsg_len, 0) < 0 ? -errno : 0;
}

/* A kernel that lacks the family, as one without MPLS, answers with the routes of all others. */
static bool is_of_other_family(const struct route_socket *socket, const struct nlmsghdr *message)
{
    return socket->dump_family && nlmsg_datalen(message) > 0 &&
           *(const uint8_t *)nlmsg_data(message) != socket->dump_family;
}

int route_dump_step(struct route_socket *socket, const struct route_observer *observer)
{
    for (int i = 0; i < DATAGRAMS_PER_DUMP_STEP; i++) {
        int left = receive(socket, 0);

        if (left < 0)
            return left;
        for (struct nlmsghdr *message = first_message(socket); nlmsg_ok(message, left);
             message = nlmsg_next(message, &left)) {
            socket->dump_was_interrupted |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
            if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR) {
                if (status_of(message) < 0)
                    return status_of(message);
                return socket->dump_was_interrupted ? -EAGAIN : 0;
            }
            if (!is_of_other_family(socket, message))
                dispatch(socket, message, observer);
        }
    }
    return -EINPROGRESS;
}

/* Events */

static void discard_queue(const struct route_socket *socket)
{
    while (recv(route_socket_fd(socket), NULL, 0, MSG_DONTWAIT) >= 0 || errno == ENOBUFS)
        continue;
}

int route_monitor_drain(struct route_socket *monitor, const struct route_observer *observer)
{
    for (int i = 0; i < EVENTS_PER_DRAIN; i++) {
        int left = receive(monitor, MSG_DONTWAIT);

        if (left == -EAGAIN)
            return 0;
        if (left < 0) {
            discard_queue(monitor);
            return -ENOBUFS;
        }
        for (struct nlmsghdr *message = first_message(monitor); nlmsg_ok(message, left);
             message = nlmsg_next(message, &left))
            dispatch(monitor, message, observer);
    }
    return -EINPROGRESS;
}

/* Requests */

struct buffer *route_socket_requests(struct route_socket *socket)
{
    return &socket->requests;
}

static const char *reason_of(struct nlmsghdr *refusal)
{
    const struct nlattr *text =
        refusal->nlmsg_flags & NLM_F_ACK_TLVS && refusal->nlmsg_flags & NLM_F_CAPPED
            ? nlmsg_find_attr(refusal, sizeof(struct nlmsgerr), NLMSGERR_ATTR_MSG)
            : NULL;

    if (text && memchr(nla_data(text), '\0', (size_t)nla_len(text)))
        return nla_data(text);
    return strerror(-status_of(refusal));
}

/* The kernel carries the requests out within send(), so by its return all refusals are queued. */
int route_socket_send(struct route_socket *socket, refusal_handler *on_refusal, void *context)
{
    size_t size = socket->requests.size;
    int left;

    socket->requests.size = 0;
    if (TEMP_FAILURE_RETRY(send(route_socket_fd(socket), socket->requests.data, size, 0)) < 0)
        return -errno;
    while ((left = receive(socket, MSG_DONTWAIT)) >= 0)
        for (struct nlmsghdr *message = first_message(socket); nlmsg_ok(message, left);
             message = nlmsg_next(message, &left))
            if (message->nlmsg_type == NLMSG_ERROR && status_of(message) < 0)
                on_refusal(context, message->nlmsg_seq, status_of(message), reason_of(message));
    if (left == -EAGAIN)
        return 0;
    discard_queue(socket);
    return left;
}
