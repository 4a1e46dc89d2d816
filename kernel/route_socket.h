/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A netlink socket for whole routing tables. Unlike kernel/netlink.h it allocates nothing for each
 * message, asks for no acknowledgements, and reports the kernel's own words for a refusal.
 * Functions return 0 or a negative errno. */
#ifndef KERNEL_ROUTE_SOCKET_H
#define KERNEL_ROUTE_SOCKET_H

#include "kernel/ifaddr.h"
#include "kernel/netdev.h"
#include "kernel/route.h"
#include "util/buffer.h"

struct route_socket;

/* What the pointers lead to lasts only for the call. */
struct route_observer {
    netdev_handler *link;
    ifaddr_handler *address;
    void (*nexthop)(const struct nexthop_object *object, bool deleted, void *context);
    void (*route)(const struct route *route, bool deleted, void *context);
    void *context;
};

enum route_dump {
    DUMP_LINKS,
    DUMP_ADDRESSES,
    DUMP_NEXTHOPS,
    DUMP_IPV4_ROUTES,
    DUMP_IPV6_ROUTES,
    DUMP_LABEL_ROUTES,
};

int route_socket_open(struct route_socket **socket);

/* Opens a socket that hears all four kinds of event, but not those that `writer` causes. */
int route_monitor_open(const struct route_socket *writer, struct route_socket **monitor);

void route_socket_close(struct route_socket *socket);
int route_socket_fd(const struct route_socket *socket);

/* False if the kernel is known to lack the family. Such a dump would be of all others. */
bool route_dump_is_needed(enum route_dump what);

/* A dump is read in steps, and nothing may be written until it has ended. A step returns
 * -EINPROGRESS if more follows. -EAGAIN means that the dump has ended and may have missed some. */
int route_dump_start(struct route_socket *socket, enum route_dump what);
int route_dump_step(struct route_socket *socket, const struct route_observer *observer);

/* Passes on some queued events, and returns -EINPROGRESS if there may be more. -ENOBUFS means that
 * events were lost: the queue has then been emptied, and the caller must dump everything. */
int route_monitor_drain(struct route_socket *monitor, const struct route_observer *observer);

/* For kernel/route_write.c. */

/* Where the next requests are gathered. The `index`th must have that as its sequence number. */
struct buffer *route_socket_requests(struct route_socket *socket);

typedef void refusal_handler(void *context, uint32_t index, int error, const char *reason);

/* Sends the requests, and reports each that failed. `reason` is never NULL. */
int route_socket_send(struct route_socket *socket, refusal_handler *on_refusal, void *context);

#endif
