/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading the entries of SONiC's route and next-hop group tables. They hold their paths as parallel
 * lists, and an empty field counts as absent. */
#ifndef SONICDB_ROUTE_ENTRY_H
#define SONICDB_ROUTE_ENTRY_H

#include "util/fields.h"

enum route_list {
    LIST_NEXTHOP,
    LIST_IFNAME,
    LIST_WEIGHT,
    LIST_LABELS,
    LIST_VNI,
    LIST_ROUTER_MAC,
    LIST_ENDPOINT,
    LIST_GROUP,
};

enum {
    ROUTE_LIST_COUNT = LIST_GROUP + 1,
    ROUTE_ITEM_SIZE = 160, /* Room for a full stack of labels. A longer item is cut. */
};

extern const char *const route_list_fields[ROUTE_LIST_COUNT];

/* Steps through the lists together. An item that a list lacks is empty, but a weight is then "1".
 */
struct route_paths {
    const char *rest[ROUTE_LIST_COUNT];
    char item[ROUTE_LIST_COUNT][ROUTE_ITEM_SIZE];
};

void route_paths_begin(struct route_paths *paths, const struct fields *entry);
bool route_paths_next(struct route_paths *paths);

#define FOR_EACH_PATH(paths, entry)                                                                \
    for (route_paths_begin(&(paths), entry); route_paths_next(&(paths));)

/* The value, or NULL if it is absent or empty. */
const char *route_entry_get(const struct fields *entry, const char *field);

size_t route_entry_path_count(const struct fields *entry);
bool route_entry_is_blackhole(const struct fields *entry);
bool route_entry_is_srv6(const struct fields *entry);

/* A new string that is the same for the same paths in any order. */
char *route_entry_identity(const struct fields *entry);

/* Whether they forward alike and have the same protocol, however they are spelled. */
bool route_entries_are_equal(const struct fields *a, const struct fields *b);

#endif
