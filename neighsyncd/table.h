/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* NEIGH_TABLE as it is and as it should be. NEIGH_TABLE cannot say which neighbours are permanent,
 * so we list those in a table of our own. That table is in APPL_DB too, which survives a warm
 * reboot. */
#ifndef NEIGHSYNCD_TABLE_H
#define NEIGHSYNCD_TABLE_H

#include "kernel/neighbour.h"
#include "neighsyncd/interfaces.h"
#include "util/log.h"
#include "wr/reconcile.h"

#define PERMANENT_TABLE "NEIGHSYNCD_PERMANENT_TABLE"

/* "INTERFACE:ADDRESS" */
struct neighbour_key {
    char text[IFNAME_SIZE + sizeof(struct ip_text)];
};

struct neighbour_key neighbour_key_of(const char *interface, const struct ipaddr *address);

/* Takes only what neighbour_key_of() would give. */
bool neighbour_key_parse(const char *key, char interface[IFNAME_SIZE], struct ipaddr *address);

struct table {
    const struct interfaces *interfaces;
    struct wr_view *neighbours;
    struct wr_view *permanent;
    struct strmap preloaded; /* Keys that are another program's until the kernel has them. */
    struct fields scratch;
    struct log_limit bad_address_log;
};

void table_init(struct table *table, const struct interfaces *interfaces);
void table_clear(struct table *table);

/* Call this after reading Redis and restoring `neighbours`. */
void table_finish_reading(struct table *table);

/* Forgets the kernel's entries. Call it before a dump. */
void table_forget_kernel(struct table *table);

/* Applies a message about a neighbour, as neighsyncd/filter.h judges it. */
void table_apply(struct table *table, const char *interface, const struct neighbour *neighbour,
                 bool deleted);

/* Adds some of the differences to the batch. Returns whether that was the last of them. With
 * `withdraw_routes`, EVPN's host route to a neighbour is deleted before the neighbour is set. */
bool table_take_changes(struct table *table, bool withdraw_routes, struct sonicdb_batch *batch);

#endif
