/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Changes to one database. They are applied in order, each as one atomic step, in commands that
 * each take Redis a few milliseconds at most. All zeros is an empty batch. Arguments are copied.
 */
#ifndef SONICDB_BATCH_H
#define SONICDB_BATCH_H

#include "util/fields.h"

struct sonicdb_batch {
    struct buffer records;
    size_t count;
};

/* For these four, the server compares the change with the entry and writes only what differs. So
 * repeating one changes nothing, and fields that it does not name are kept. */

/* Merges `fields`, which may mark some as removed, into an entry. Creates it if need be. */
void sonicdb_batch_set(struct sonicdb_batch *batch, const char *table, const char *key,
                       const struct fields *fields);

/* The same, but only if the entry exists: for entries whose life another program governs. */
void sonicdb_batch_amend(struct sonicdb_batch *batch, const char *table, const char *key,
                         const struct fields *fields);

void sonicdb_batch_delete(struct sonicdb_batch *batch, const char *table, const char *key);

/* Writes an existing entry again as it is, so that those who follow it get an event. */
void sonicdb_batch_touch(struct sonicdb_batch *batch, const char *table, const char *key);

/* As sonicdb_batch_set(), for one field. NULL removes it. */
void sonicdb_batch_set_field(struct sonicdb_batch *batch, const char *table, const char *key,
                             const char *field, const char *value);

/* For the only producer of a table in APPL_DB, who knows what it holds: produces the whole entry,
 * or with NULL deletes it, and compares nothing. That is several times faster. `drops_fields` says
 * that the old entry has a field which this one lacks. A key may be in a batch only once. */
void sonicdb_batch_put(struct sonicdb_batch *batch, const char *table, const char *key,
                       const struct fields *entry, bool drops_fields);

/* Replaces an entry, or with NULL deletes it, in place: in APPL_DB too, no consumer is involved. */
void sonicdb_batch_store(struct sonicdb_batch *batch, const char *table, const char *key,
                         const struct fields *entry);

/* Publishes a message, in its turn among the changes. */
void sonicdb_batch_publish(struct sonicdb_batch *batch, const char *channel, const char *message);

/* Adds the changes of `more`, and clears that. */
void sonicdb_batch_move(struct sonicdb_batch *batch, struct sonicdb_batch *more);

void sonicdb_batch_clear(struct sonicdb_batch *batch);

enum sonicdb_operation {
    SONICDB_SET,
    SONICDB_AMEND,
    SONICDB_DELETE,
    SONICDB_TOUCH,
    SONICDB_PUT,
    SONICDB_REPLACE, /* A put that deletes the old entry first. Without fields, only that. */
    SONICDB_STORE,
    SONICDB_PUBLISH, /* The table is the channel, and the key the message. */
};

/* Their names, ending with NULL. */
extern const char *const sonicdb_operation_names[];

/* It points into its batch. */
struct sonicdb_change {
    enum sonicdb_operation operation;
    const char *table;
    const char *key;
    struct fields fields;
    size_t next; /* Private. */
};

void sonicdb_batch_add(struct sonicdb_batch *batch, const struct sonicdb_change *change);

/* Moves `*change`, which starts as all zeros, to the next one. Returns false after the last. */
bool sonicdb_batch_next(const struct sonicdb_batch *batch, struct sonicdb_change *change);

#define FOR_EACH_CHANGE(each, batch)                                                               \
    for (struct sonicdb_change each = {0}; sonicdb_batch_next(batch, &(each));)

#endif
