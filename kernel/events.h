/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Several kinds of rtnetlink event on one socket, and so in the order in which they happened. */
#ifndef KERNEL_EVENTS_H
#define KERNEL_EVENTS_H

#include "kernel/ifaddr.h"
#include "kernel/neighbour.h"
#include "kernel/netdev.h"

/* Only the kinds that have a handler are heard. A handler may make requests. */
struct kernel_observer {
    netdev_handler *link;
    ifaddr_handler *address;
    neighbour_handler *neighbour;
    void *context;
};

int kernel_events_open(const struct kernel_observer *observer, int buffer_size,
                       struct netlink **monitor);

/* As netlink_drain(), but it goes on for longer before it lets a storm wait. */
int kernel_events_drain(struct netlink *monitor, const struct kernel_observer *observer);

bool kernel_events_are_waiting(const struct netlink *monitor);

#endif
