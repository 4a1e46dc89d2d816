/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* NEXTHOP_GROUP_TABLE. zebra numbers its groups anew at each start, so the ids here are our own,
 * and a group is found by its content. An entry is written when the first route needs it, and
 * deleted when nothing refers to it any more. Entries whose key is not a number are another
 * program's. */
#ifndef FPMSYNCD_GROUPS_H
#define FPMSYNCD_GROUPS_H

#include "sonicdb/batch.h"

struct groups;
struct group;

struct groups *groups_new(void);
void groups_free(struct groups *groups);

/* For reading the table from Redis. Between the first and the last call, also pass each old route
 * to groups_count_route(). */
void groups_begin_reading(struct groups *groups);
void groups_restore(struct groups *groups, const char *key, const struct fields *entry);
void groups_finish_reading(struct groups *groups);

/* Notes that a published route has changed. Either entry may be NULL. */
void groups_count_route(struct groups *groups, const struct fields *old, const struct fields *new);

/* The entry that has a route's paths: that of its group, or else the route's own. */
const struct fields *groups_paths_of(const struct groups *groups, const struct fields *route);

/* Returns the group with `content` for a zebra object, whose previous group was `had` or NULL. If
 * no other object uses `had`, changes that group in place. If several groups have the content,
 * prefers the one that `old_route` uses. */
struct group *groups_claim(struct groups *groups, struct group *had, const struct fields *content,
                           const struct fields *old_route);
void groups_unclaim(struct groups *groups, struct group *group);

const char *group_id(const struct group *group);

/* While the groups are held, no published entry is changed or deleted. */
void groups_hold(struct groups *groups, bool hold);

/* `before` must be written before the routes that were counted, and `after` after them. */
void groups_take_changes(struct groups *groups, struct sonicdb_batch *before,
                         struct sonicdb_batch *after);

size_t groups_count(const struct groups *groups);

#endif
