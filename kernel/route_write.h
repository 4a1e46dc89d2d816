/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Writing routes, many to a system call, and next-hop objects. */
#ifndef KERNEL_ROUTE_WRITE_H
#define KERNEL_ROUTE_WRITE_H

#include "kernel/route.h"
#include "util/problem.h"

enum {
    ROUTE_BATCH = 256 /* The kernel's refusals of so many fit the socket. */
};

enum write_kind {
    WRITE_CREATE,  /* Gives -EEXIST rather than touch what is there. */
    WRITE_REPLACE, /* In one step, so that no packet misses both. */
    WRITE_DELETE,  /* An IP route, only if it has this protocol and metric. */
};

struct route_write {
    enum write_kind kind;
    struct route route; /* An IP route names a next-hop object or discards; a label has paths. */
    bool is_on_link;    /* Its only path has no gateway, so others' gateways may lie within it. */

    int error;         /* The outcome: 0 or a negative errno. */
    char refusal[120]; /* With an error, the kernel's reason. */
};

struct route_socket;

/* Carries out up to ROUTE_BATCH writes in order. One that fails does not stop the others. */
void route_write_batch(struct route_socket *socket, struct route_write *writes, size_t count);

/* Returns 0, or a negative errno and the kernel's reason. */
int nexthop_object_write(struct route_socket *socket, enum write_kind kind,
                         const struct nexthop_object *object, struct problem *refusal);

#endif
