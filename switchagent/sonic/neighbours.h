/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* NEIGH_TABLE in the chip, and which next hops have a neighbour.
 *
 * A chip in another namespace gets permanent entries. In our own namespace the table is a copy of
 * the kernel's, so we add entries as STALE, and the kernel checks and ages them as usual.
 */
#ifndef SWITCHAGENT_SONIC_NEIGHBOURS_H
#define SWITCHAGENT_SONIC_NEIGHBOURS_H

#include "sonicdb/batch.h"
#include "switchagent/interfaces/view.h"
#include "switchagent/sonic/waiting.h"

struct neighbours;
struct neighbour_record;

struct neighbours_setup {
    struct ev_loop *loop;
    int netns; /* The chip's. */
    const struct link_view *chip;
    const struct link_view *host; /* The same, without a namespace. */
    void (*has_work)(void *context);
    void *context;
};

/* Returns 0 or a negative errno. */
int neighbours_open(const struct neighbours_setup *setup, struct neighbours **result);
void neighbours_close(struct neighbours *neighbours); /* Takes NULL. */

/* A NULL entry deletes it, once no route uses it. */
void neighbours_set(struct neighbours *neighbours, const char *key, const struct fields *entry);

/* The second deletes the entries that have not been set since the first. */
void neighbours_begin_reading(struct neighbours *neighbours);
void neighbours_drop_unread(struct neighbours *neighbours);

/* Devices have come or gone. */
void neighbours_recheck(struct neighbours *neighbours);

/* Makes some writes. Returns whether a next hop has got its neighbour. */
bool neighbours_work(struct neighbours *neighbours);
bool neighbours_have_work(const struct neighbours *neighbours);

/* Removes our neighbours that no entry or route needs. Call it once the routes have moved. */
void neighbours_prune(struct neighbours *neighbours);

/* We ask the host's kernel to resolve a next hop while it is in use and not in the table. */
struct neighbour_record *neighbours_use(struct neighbours *neighbours, const char *link,
                                        const struct ipaddr *address);
void neighbours_release(struct neighbours *neighbours, struct neighbour_record *record);
bool neighbour_is_resolved(const struct neighbour_record *record);

/* An installed route uses this next hop, so it had a neighbour before the restart. */
void neighbours_assume(struct neighbours *neighbours, const char *link,
                       const struct ipaddr *address);

/* Adds the changes to NEIGH_RESOLVE_TABLE since the last call. */
void neighbours_take_requests(struct neighbours *neighbours, struct sonicdb_batch *appl_batch);

void neighbours_list_waiting(const struct neighbours *neighbours, struct waiting *waiting);
uint64_t neighbours_write_count(const struct neighbours *neighbours);

#endif
