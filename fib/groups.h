/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The planner's writes of next hops and groups. Private to fib/. */
#ifndef FIB_GROUPS_H
#define FIB_GROUPS_H

#include "fib/plan.h"

struct entry;

/* Any of these functions may request a dump. The caller must then stop writing. */

/* Brings every set and group in line with the links, and forgets what the kernel refused. */
void review_groups(struct fib *fib, const struct fib_writer *writer);

/* Lets the sets of these entries reuse the groups that the kernel's routes already point to, where
 * that saves rewriting the routes. */
void match_groups(struct fib *fib, const struct fib_writer *writer, struct entry *const *entries,
                  size_t count);

/* Creates the kernel object of a usable set if it is missing. If this returns false, the set may
 * have become unusable. */
bool provide_object(struct fib *fib, const struct fib_writer *writer, struct path_set *set);

/* Removes one next hop or group that has no user. Returns false if there is none. */
bool remove_unused_object(struct fib *fib, const struct fib_writer *writer);

#endif
