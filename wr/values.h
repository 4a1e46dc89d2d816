/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Interned entries: a million routes share a few hundred, and comparing two is comparing pointers.
 * Private to wr/reconcile.c. */
#ifndef WR_VALUES_H
#define WR_VALUES_H

#include "util/fields.h"
#include "util/tree.h"

struct wr_values {
    struct tree tree;
};

void wr_values_init(struct wr_values *values);

/* Returns a reference to the one copy of `entry`. All three take and give NULL for no entry. */
const struct fields *wr_values_intern(struct wr_values *values, const struct fields *entry);
const struct fields *wr_values_retain(const struct fields *interned);
void wr_values_release(struct wr_values *values, const struct fields *interned);

void wr_values_visit(const struct wr_values *values,
                     void (*visit)(void *arg, const struct fields *entry), void *arg);

#endif
