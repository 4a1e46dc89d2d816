/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts old neighbours back into the kernel, and asks each host whether it is still there. Until
 * that is known, the table keeps the old entry whatever the kernel says. */
#ifndef NEIGHSYNCD_RESTORE_H
#define NEIGHSYNCD_RESTORE_H

#include "neighsyncd/table.h"

struct restore_setup {
    struct ev_loop *loop;
    struct netlink *route;
    struct table *table;
    msec_t answer_time;          /* From the first probe until we declare a host dead. */
    bool rebooted;               /* If so, a missing or STALE kernel entry proves nothing. */
    void (*catch_up)(void *arg); /* Applies the kernel's waiting events. */
    void (*progressed)(void *arg);
    void *arg;
};

struct restore;

/* Returns 0 or a negative errno. */
int restore_new(const struct restore_setup *setup, struct restore **restore);
void restore_free(struct restore *restore);

/* Adds an old entry, or logs and skips a bad one. Add all of them before passing on the kernel's
 * entries. */
void restore_add(struct restore *restore, const char *key, const struct fields *entry);

/* Call this after table_forget_kernel(). It keeps the entries of undecided hosts in the table. */
void restore_forget_kernel(struct restore *restore);

/* Notes a message from the kernel. Returns true if the table must not be told of it. */
bool restore_intercepts(struct restore *restore, const char *interface,
                        const struct neighbour *neighbour, bool deleted);

size_t restore_undecided_count(const struct restore *restore);

/* Call this once no host is undecided. It logs the outcome, and from then on we accept the kernel's
 * deletions. */
void restore_finish(struct restore *restore);

#endif
