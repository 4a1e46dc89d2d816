/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Routes and next-hop objects in rtnetlink's format, which FPM uses too. The decoders trust nothing
 * in a message but its length. */
#ifndef KERNEL_ROUTE_H
#define KERNEL_ROUTE_H

#include "kernel/netlink.h"
#include "util/nexthop.h"

enum {
    ROUTE_TABLE_MAIN = 254,
    ROUTE_PROTOCOL_KERNEL = 2,
    ROUTE_OFFLOAD_MESSAGE_SIZE = 56, /* At most. */
};

enum route_type {
    ROUTE_UNICAST,
    ROUTE_BLACKHOLE,
    ROUTE_UNREACHABLE,
    ROUTE_PROHIBIT,
    ROUTE_OTHER, /* Local, broadcast, throw and so on. */
};

struct route {
    struct ipprefix prefix; /* IP_NONE for a label route. */
    uint8_t protocol;
    bool has_source; /* It applies only to packets from some prefix. */
    bool has_tos;    /* Or to those with some type of service. */
    enum route_type type;
    uint32_t label;
    uint32_t table;
    uint32_t metric;
    uint32_t nexthop_id; /* 0 if its paths are inline. */
    size_t path_count;   /* If this is above MAX_PATHS, only so many are in `paths`. */
    struct nexthop *paths;
};

struct group_member {
    uint32_t id;
    uint32_t weight; /* From 1. */
};

struct nexthop_object {
    uint32_t id;
    uint8_t protocol;
    uint8_t version; /* An enum ip_version, also for a path without a gateway. */
    bool is_blackhole;
    bool is_of_bridge;
    struct nexthop path;
    size_t member_count; /* 0 unless it is a group. As `path_count` above. */
    struct group_member *members;
};

/* Room for what the decoders point to. */
struct route_space {
    struct nexthop paths[MAX_PATHS];
    struct group_member members[MAX_PATHS];
};

/* These return 0, -ENOMSG for a message of another type or family, or -EBADMSG. */
int route_decode(const struct nlmsghdr *message, struct route_space *space, struct route *route);
int nexthop_object_decode(const struct nlmsghdr *message, struct route_space *space,
                          struct nexthop_object *object);

/* Builds the message that says of an IP route that the hardware has it. Returns its size. */
size_t route_encode_offloaded(const struct route *route,
                              uint8_t message[ROUTE_OFFLOAD_MESSAGE_SIZE]);

#endif
