/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The planner's writes of next hops and groups. Private to fib/. */
#ifndef FIB_GROUPS_H
#define FIB_GROUPS_H

#include "fib/plan.h"

struct entry;

/* Any of these may find that it wants a dump. The caller must then stop writing. */

/* Brings every set and group in line with the links, and forgets what the kernel refused. */
void review_groups(struct fib *fib, const struct fib_writer *writer);

/* Gives the sets that these entries want the groups that they already point to, where that saves
 * writing the routes. */
void match_groups(struct fib *fib, const struct fib_writer *writer, struct entry *const *entries,
                  size_t count);

/* Sees to it that the kernel has the object of a usable set. If it returns false, the set may have
 * become unusable. */
bool provide_object(struct fib *fib, const struct fib_writer *writer, struct path_set *set);

/* Removes one next hop or group that has no user. Returns false if there is none. */
bool remove_unused_object(struct fib *fib, const struct fib_writer *writer);

#endif
