/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table: an entry for each key that a client or the kernel has. Private to fib/. */
#ifndef FIB_TABLE_H
#define FIB_TABLE_H

#include "fib/fib.h"
#include "util/strmap.h"

struct object;

struct vrf {
    char name[IFNAME_SIZE]; /* Empty for the default. "/7" holds our routes in table 7 if no VRF
                               device has that table any more. */
    uint32_t table;         /* 0 while the device is missing. */
    struct strmap entries;
};

/* A key without its VRF. */
struct destination {
    uint8_t family; /* An enum fib_family. */
    uint8_t length;
    uint8_t bytes[IPV6_SIZE]; /* A label takes the first four, big-endian. */
};

struct client_route {
    struct client_route *next;
    struct path_set *set;
    uint8_t protocol;
    uint32_t refusal; /* 0, or 1 + the offset of the reason in the engine's `refusal_reasons`. */
};

struct entry {
    struct vrf *vrf;
    struct client_route *routes;
    struct object *installed; /* NULL if the kernel has no route of ours. */
    uint32_t position;        /* In the table's `all`. */
    uint32_t staged;          /* Its index in the last update that compared it. */
    struct destination destination;
    uint8_t protocol; /* Of the installed route. */
    bool is_queued : 1;
    bool is_seen : 1;           /* By the dump that is under way. */
    bool has_foreign_route : 1; /* Another program has a route with this key and our metric. */
    bool may_be_installed : 1;  /* The kernel reported it lost, but we may have rewritten it. */
};

struct table {
    struct strmap vrfs;
    struct vrf *recent_vrf;
    struct buffer all; /* Pointers to the entries, for passes at the speed of memory. */
};

static inline size_t table_size(const struct table *table)
{
    return table->all.size / sizeof(struct entry *);
}

static inline struct entry **table_entries(const struct table *table)
{
    return (struct entry **)table->all.data;
}

struct destination destination_of(const struct fib_key *key);
struct fib_key destination_key(const struct destination *destination, const char *vrf);
struct fib_key entry_key(const struct entry *entry);

/* Makes the VRF if need be. It lasts until table_drop_empty_vrfs(). */
struct vrf *table_vrf(struct fib *fib, const char *name);
void table_drop_empty_vrfs(struct table *table);

struct entry *table_find(const struct table *table, const struct fib_key *key);

/* Makes and queues the entry if need be. Only the planner frees entries, with table_remove(). */
struct entry *table_entry(struct fib *fib, struct vrf *vrf, const struct destination *destination);
void table_remove(struct table *table, struct entry *entry);
void table_clear(struct fib *fib);

/* Queues the entry for the planner. */
void entry_queue(struct fib *fib, struct entry *entry);

struct client_route *entry_route(const struct entry *entry, uint8_t protocol);

/* As fib_put(). */
bool entry_put(struct fib *fib, struct entry *entry, uint8_t protocol, struct path_set *set);

/* Records what the kernel has; `object` may be NULL. */
void entry_set_installed(struct fib *fib, struct entry *entry, struct object *object,
                         uint8_t protocol);

/* The route that should be installed, or NULL. */
struct client_route *entry_best(struct fib *fib, const struct entry *entry);

/* Whether the kernel has `best`, which may be NULL, and nothing else of ours. */
bool entry_is_in_sync(const struct entry *entry, const struct client_route *best);

#endif
