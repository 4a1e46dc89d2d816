/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Gives each test of the core a fresh network. NET_TEST(name) { ... } sees it as `net`, with the
 * ends `a`, `b` and `c`. */
#ifndef TESTS_UNIT_LACP_FIXTURE_H
#define TESTS_UNIT_LACP_FIXTURE_H

#include "tests/unit/unit.h"

#include "tests/unit/lacp_net.h"
#include "util/macros.h"

#define NET_TEST(name)                                                                             \
    static void name##_body(struct net *net, struct net_end *a, struct net_end *b,                 \
                            struct net_end *c);                                                    \
    TEST(name)                                                                                     \
    {                                                                                              \
        struct net *net = net_create(0);                                                           \
        name##_body(net, &net->ends[0], &net->ends[1], &net->ends[2]);                             \
        net_destroy(net);                                                                          \
    }                                                                                              \
    static void name##_body(struct net *net UNUSED, struct net_end *a UNUSED,                      \
                            struct net_end *b UNUSED, struct net_end *c UNUSED)

static inline struct lacp_port_status status(const struct net_end *end, int port)
{
    return lacp_port_status(end->ports[port].core);
}

static inline uint64_t counter(const struct net_end *end, int port, enum lacp_counter which)
{
    return lacp_port_counters(end->ports[port].core)->value[which];
}

/* The last LACPDU that a port sent, as a frame to change and inject. */
static inline struct lacp_frame last_lacpdu(const struct net_end *end, int port)
{
    return (struct lacp_frame){.kind = LACP_FRAME_LACPDU, .lacpdu = end->ports[port].last};
}

#endif
