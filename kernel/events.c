/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "kernel/events.h"

#include <linux/rtnetlink.h>
#include <poll.h>

enum {
    DRAIN_ROUNDS = 16
};

int kernel_events_open(const struct kernel_observer *observer, int buffer_size,
                       struct netlink **monitor)
{
    const struct {
        unsigned group;
        bool is_wanted;
    } groups[] = {
        {RTNLGRP_LINK, observer->link},
        {RTNLGRP_IPV4_IFADDR, observer->address},
        {RTNLGRP_IPV6_IFADDR, observer->address},
        {RTNLGRP_NEIGH, observer->neighbour},
    };
    int error = netlink_open(NETLINK_ROUTE, monitor);

    if (error)
        return error;
    netlink_set_buffer_size(*monitor, buffer_size);
    for (size_t i = 0; i < ARRAY_SIZE(groups) && !error; i++)
        if (groups[i].is_wanted)
            error = netlink_join(*monitor, groups[i].group);
    if (error) {
        netlink_close(*monitor);
        *monitor = NULL;
    }
    return error;
}

static void on_message(struct nlmsghdr *message, void *context)
{
    const struct kernel_observer *observer = context;
    uint16_t type = message->nlmsg_type;
    struct neighbour neighbour;
    struct ifaddr_entry address;
    struct netdev dev;

    if (observer->neighbour && neighbour_decode(message, &neighbour))
        observer->neighbour(&neighbour, type == RTM_DELNEIGH, observer->context);
    else if (observer->address && ifaddr_decode(message, &address))
        observer->address(&address, type == RTM_DELADDR, observer->context);
    else if (observer->link && netdev_decode(message, &dev))
        observer->link(&dev, type == RTM_DELLINK, observer->context);
}

bool kernel_events_are_waiting(const struct netlink *monitor)
{
    return poll(&(struct pollfd){.fd = netlink_fd(monitor), .events = POLLIN}, 1, 0) > 0;
}

int kernel_events_drain(struct netlink *monitor, const struct kernel_observer *observer)
{
    struct kernel_observer copy = *observer;
    int error = 0;

    for (int i = 0; i < DRAIN_ROUNDS && !error && kernel_events_are_waiting(monitor); i++)
        error = netlink_drain(monitor, on_message, &copy);
    return error;
}
