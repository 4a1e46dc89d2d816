/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/frame.h"

#include <errno.h>
#include <string.h>

#include "kernel/message_types.h"

enum {
    HEADER_SIZE = 4,
    VERSION = 1,
    TYPE_NETLINK = 1,
};

/* The numbers are those of SONiC's module for zebra. */
static enum omission omission_of(uint16_t type)
{
    if (type == 1000 || type == 1001 || type == 3000 || type == 3001)
        return OMITTED_SRV6;
    if (type == 2000 || type == 2001)
        return OMITTED_PIC;
    if ((type >= 143 && type <= 148) || message_is_traffic_filter(type))
        return OMITTED_MULTIHOMING;
    return OMITTED_MESSAGE;
}

/* Without handlers, it only checks. Returns what is wrong, or NULL. */
static const char *decode_message(struct nlmsghdr *message, const struct frame_handlers *handlers,
                                  struct route_space *space)
{
    bool deleted = message_is_deletion(message->nlmsg_type);
    struct nexthop_object object;
    struct neighbour entry;
    struct route route;
    int error = route_decode(message, space, &route);

    if (error != -ENOMSG) {
        if (!error && handlers)
            handlers->route(handlers->arg, &route, deleted);
        return error ? "a route in it is malformed" : NULL;
    }
    error = nexthop_object_decode(message, space, &object);
    if (error == -EBADMSG)
        return "a next-hop object in it is malformed";
    if (!handlers)
        return NULL;
    if (!error && !object.is_of_bridge)
        handlers->nexthop(handlers->arg, &object, deleted);
    else if (neighbour_decode(message, &entry) && entry.is_of_bridge)
        handlers->router_mac(handlers->arg, &entry, deleted);
    else
        handlers->omitted(handlers->arg,
                          error ? omission_of(message->nlmsg_type) : OMITTED_MULTIHOMING);
    return NULL;
}

static const char *decode_messages(uint8_t *data, size_t size,
                                   const struct frame_handlers *handlers, struct route_space *space)
{
    const char *fault = NULL;

    for (size_t at = 0; at < size && !fault;) {
        struct nlmsghdr *message = (struct nlmsghdr *)(data + at);

        if (size - at < sizeof *message || message->nlmsg_len < sizeof *message ||
            message->nlmsg_len > size - at)
            return "the length of a message does not fit it";
        fault = decode_message(message, handlers, space);
        at += NLMSG_ALIGN(message->nlmsg_len);
    }
    return fault;
}

ssize_t frame_decode(uint8_t *data, size_t size, const struct frame_handlers *handlers,
                     struct route_space *space, const char **fault)
{
    if (size < HEADER_SIZE)
        return 0;
    size_t length = (size_t)data[2] << 8 | data[3];
    if (data[0] != VERSION || length < HEADER_SIZE || length % 4) {
        *fault = data[0] != VERSION ? "its version is not 1"
                                    : "its length is not a multiple of 4 above 0";
        return -1;
    }
    if (size < length)
        return 0;
    if (data[1] != TYPE_NETLINK) {
        handlers->omitted(handlers->arg, OMITTED_MESSAGE);
        return (ssize_t)length;
    }

    uint8_t *messages = data + HEADER_SIZE;
    size_t left = length - HEADER_SIZE;
    bool has_one = left >= NLMSG_HDRLEN && ((struct nlmsghdr *)messages)->nlmsg_len == left;
    *fault = has_one ? NULL : decode_messages(messages, left, NULL, space);
    if (!*fault)
        *fault = decode_messages(messages, left, handlers, space);
    return *fault ? -1 : (ssize_t)length;
}

void frame_add_offload_reply(struct buffer *output, const struct route *route)
{
    uint8_t frame[HEADER_SIZE + ROUTE_OFFLOAD_MESSAGE_SIZE] = {VERSION, TYPE_NETLINK};

    frame[3] = (uint8_t)(HEADER_SIZE + route_encode_offloaded(route, frame + HEADER_SIZE));
    buffer_add(output, frame, frame[3]);
}
