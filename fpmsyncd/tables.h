/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* APPL_DB's route tables as they are and as they should be, and what is held back while zebra's
 * table is incomplete. A route's key says which table it is for. */
#ifndef FPMSYNCD_TABLES_H
#define FPMSYNCD_TABLES_H

#include "fpmsyncd/groups.h"
#include "fpmsyncd/render.h"
#include "wr/reconcile.h"

enum route_table {
    TABLE_ROUTES,
    TABLE_LABEL_ROUTES,
    TABLE_VNET_ROUTES,
    TABLE_VNET_TUNNELS,
};

enum {
    ROUTE_TABLE_COUNT = TABLE_VNET_TUNNELS + 1
};

struct tables {
    struct wr_view *views[ROUTE_TABLE_COUNT];
    struct groups *groups;
    const struct strmap *configured[ROUTE_TABLE_COUNT]; /* CONFIG_DB's VNET routes, or NULL. */
    struct strmap offloaded; /* The keys that orchagent says are in the hardware as published. */
    uint64_t sets;
    uint64_t deletions;
};

void tables_init(struct tables *tables);
void tables_clear(struct tables *tables);

/* For reading the tables from Redis. */
void tables_begin_reading(struct tables *tables);
void tables_restore(struct tables *tables, enum route_table table, const char *key,
                    const struct fields *entry);

/* Forgets all that zebra has said, and holds every published entry. */
void tables_hold(struct tables *tables);
void tables_release(struct tables *tables);

/* What tables_set() does with a route. */
enum outcome {
    OUTCOME_CHANGE, /* It will be written. */
    OUTCOME_EQUAL,
    OUTCOME_HELD, /* It lost paths or its BGP origin, which may only be late. */
};

/* A NULL entry deletes the route. */
enum outcome tables_set(struct tables *tables, enum entry_kind kind, const char *key,
                        const struct fields *entry);

/* The published entry of an IP or label route, or NULL. */
const struct fields *tables_published(const struct tables *tables, enum entry_kind kind,
                                      const char *key);

/* Calls `visit` with each distinct entry of the IP and label routes, and the entry with its
 * paths. */
void tables_visit_entries(const struct tables *tables,
                          void (*visit)(void *arg, const struct fields *entry,
                                        const struct fields *paths),
                          void *arg);

size_t tables_published_count(const struct tables *tables);
size_t tables_backlog(const struct tables *tables);

/* Whether keys that were held, or read again, have yet to be compared. */
bool tables_are_sweeping(const struct tables *tables);
bool tables_are_idle(const struct tables *tables);

/* Adds some of the differences, in an order that never leaves a route without its group. */
void tables_take_changes(struct tables *tables, struct sonicdb_batch *batch);

#endif
