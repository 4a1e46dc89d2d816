/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A copy of a table is a struct strmap from each key to its struct fields, which it owns. */
#ifndef SONICDB_ENTRIES_H
#define SONICDB_ENTRIES_H

#include "util/fields.h"
#include "util/strmap.h"

/* Stores a copy of `entry`, or with NULL removes the key. Returns whether that changed anything. */
bool sonicdb_entries_set(struct strmap *entries, const char *key, const struct fields *entry);

/* Returns the key's entry, after making an empty one if there is none. */
struct fields *sonicdb_entries_edit(struct strmap *entries, const char *key);

void sonicdb_entries_clear(struct strmap *entries);

#endif
