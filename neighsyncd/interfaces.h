/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The interfaces and their addresses, and whether a host behind one can be probed yet. */
#ifndef NEIGHSYNCD_INTERFACES_H
#define NEIGHSYNCD_INTERFACES_H

#include "kernel/ifaddr.h"
#include "kernel/link_table.h"
#include "neighsyncd/solicit.h"
#include "sonicdb/client.h"

struct interfaces {
    struct link_table *links;
    struct strmap addresses;
    const struct sonicdb_client *db;
};

void interfaces_init(struct interfaces *interfaces, const struct sonicdb_client *db);
void interfaces_clear(struct interfaces *interfaces);

/* Reads the links and addresses from the kernel. Returns 0 or a negative errno. */
int interfaces_load(struct interfaces *interfaces, struct netlink *route);

void interfaces_note_address(struct interfaces *interfaces, const struct ifaddr_entry *address,
                             bool deleted);

/* The name of an interface's master if that is one of SONiC's VRFs, or NULL. */
const char *interfaces_vrf(const struct interfaces *interfaces, const char *name);

/* How ready an interface is. Each stage includes those before it. */
enum stage {
    STAGE_DOWN,
    STAGE_UP,       /* The kernel keeps a neighbour that we add. */
    STAGE_CAN_SEND, /* A probe can leave, but may not reach every host. */
    STAGE_COMPLETE, /* A host that does not answer is dead. */
};

struct readiness {
    enum stage stage;
    const char *lacks; /* What the next stage needs, for the log. */
    int ifindex;
    struct host_identity sender; /* From STAGE_CAN_SEND on. */
};

struct readiness interfaces_readiness(const struct interfaces *interfaces, const char *name,
                                      const struct ipaddr *target);

#endif
