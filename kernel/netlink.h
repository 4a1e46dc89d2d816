/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Netlink sockets, for requests or for events. Functions return 0 or a negative errno. */
#ifndef KERNEL_NETLINK_H
#define KERNEL_NETLINK_H

#include <linux/filter.h>
#include <linux/netlink.h>
#include <stddef.h>

struct netlink;
struct nl_msg;

typedef void netlink_handler(struct nlmsghdr *message, void *context);

/* Opens a socket for requests, of NETLINK_ROUTE or NETLINK_GENERIC. */
int netlink_open(int protocol, struct netlink **netlink);

/* Opens a socket that hears `group` and can queue `buffer_size` bytes. With a `filter`, the kernel
 * drops other events without waking us. */
int netlink_open_monitor(int protocol, unsigned group, const struct sock_fprog *filter,
                         int buffer_size, struct netlink **netlink);

/* Has the socket hear one more group. */
int netlink_join(const struct netlink *netlink, unsigned group);

/* How many bytes may be queued. They cost memory only while they are. */
void netlink_set_buffer_size(const struct netlink *netlink, int size);

void netlink_close(struct netlink *netlink);
int netlink_fd(const struct netlink *netlink);

/* A slow call, in the sense of util/slow_call.h: it waits for the kernel's network lock.
 * Sends and frees `request`, passes each reply to `handler` (which may be NULL), and waits for the
 * outcome. A handler must not use the same socket. -EAGAIN means that a dump was inconsistent. */
int netlink_request(struct netlink *netlink, struct nl_msg *request, netlink_handler *handler,
                    void *context);

/* Sends and frees two requests in one datagram, so that no signal can end the process between them.
 * The kernel tries the second even if the first fails. Returns the first error. */
int netlink_request_pair(struct netlink *netlink, struct nl_msg *first, struct nl_msg *second);

/* Calls `dump` again while it gives -EAGAIN, a few times at most, and returns its last result.
 * While objects come and go no dump is consistent, but several together miss none that stays. */
int netlink_repeat_dump(struct netlink *netlink, int (*dump)(struct netlink *, void *context),
                        void *context);

/* Passes queued events to `handler` without waiting. -ENOBUFS means that events were lost: the
 * queue has then been emptied, and the caller must read the whole state again. */
int netlink_drain(struct netlink *netlink, netlink_handler *handler, void *context);

#endif
