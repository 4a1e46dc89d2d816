/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a client says about a route, as values. Links and VRFs go by name, so a route outlives the
 * devices that it names. Unused bytes are zero: equal values are equal bytes. */
#ifndef FIB_PATH_H
#define FIB_PATH_H

#include "kernel/route.h"
#include "util/buffer.h"
#include "util/problem.h"
#include "util/text.h"

enum {
    FIB_MAX_PATHS = 256, /* With more, a route with labels overflows a dump message. */
    FIB_MAX_WEIGHT = 256,
    FIRST_UNRESERVED_LABEL = 16,
};

enum fib_family {
    FIB_IPV4 = 1,
    FIB_IPV6,
    FIB_MPLS,
};

/* Which packets a route is for. */
struct fib_key {
    char vrf[IFNAME_SIZE];  /* Empty for the default VRF, and for a label. */
    struct ipprefix prefix; /* IP_NONE for a label. No bit is set past its length. */
    uint32_t label;
};

struct path {
    char link[IFNAME_SIZE]; /* If empty, the link on whose subnet the gateway is. */
    struct ipaddr gateway;  /* IP_NONE for a link that needs none. */
    bool onlink;
    uint16_t weight; /* From 1. */
    uint32_t label_count;
    /* The outermost first. An IP route pushes them; a label route swaps its label for them. */
    uint32_t labels[MAX_LABELS];
};

_Static_assert(sizeof(struct path) == 104, "struct path must have no padding");

/* What happens to the packets. */
struct path_list {
    enum route_type type;   /* Only ROUTE_UNICAST has paths. */
    enum fib_family family; /* Of the routes that use the list. */
    char vrf[IFNAME_SIZE];  /* Of those routes. It matters only to a path without a link. */
    size_t count;
    struct path *paths;
};

enum fib_family fib_key_family(const struct fib_key *key);

/* The prefix or the label, without the VRF. */
struct ip_text fib_key_format(const struct fib_key *key);

/* Returns 0, or -EINVAL for a list that no kernel would take. */
int path_list_check(const struct path_list *list, struct problem *problem);

/* "unicast", "blackhole", "unreachable" or "prohibit". */
const char *route_type_name(enum route_type type);

/* Appends a line as `ip route` takes it, with a NUL. A NULL `list` leaves out the paths. */
void route_format(const struct fib_key *key, const struct path_list *list, struct buffer *text);

#endif
