/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reconciles an old view of a table with a new one.
 *
 * The old view is what the outside world has been told; the new view is what the application now
 * knows to be true. The reconciler hands out the differences. A key may be held, which keeps its
 * old entry in force until the application is sure of the new one.
 *
 * Nothing here knows what the entries describe or where they are stored. No call takes longer for a
 * larger table: what concerns every key is noted at once, and worked off by wr_view_take_changes().
 * Keys must fit util/strmap.h.
 */
#ifndef WR_RECONCILE_H
#define WR_RECONCILE_H

#include <stdbool.h>
#include <stddef.h>

#include "util/fields.h"

struct wr_rules {
    /* Optional. Whether two entries that differ in their bytes mean the same. */
    bool (*equal)(const struct fields *old, const struct fields *new);

    enum {
        WR_WRITE_DIFFERING_FIELDS, /* For entries that other producers write to as well. */
        WR_WRITE_WHOLE_ENTRY,
    } write;
};

struct wr_view;

struct wr_view *wr_view_new(const struct wr_rules *rules);
void wr_view_free(struct wr_view *view);

/* The old view. Empty it, and restore each entry that the outside has, before taking changes again.
 * A key that is restored stays held if it was. */
void wr_view_forget_old(struct wr_view *view);
void wr_view_restore(struct wr_view *view, const char *key, const struct fields *entry);

/* Forgets those fields of an old entry that `found` lacks, so that they are handed out again. */
void wr_view_forget_missing(struct wr_view *view, const char *key, const struct fields *found);

/* The new view. Entries are copied, and NULL deletes the key. Returns the key's old entry. */
void wr_view_forget_new(struct wr_view *view);
const struct fields *wr_view_set(struct wr_view *view, const char *key,
                                 const struct fields *wanted);

/* The key's entry, or NULL. It is borrowed until the view next changes. */
const struct fields *wr_view_old(const struct wr_view *view, const char *key);
const struct fields *wr_view_wanted(const struct wr_view *view, const char *key);

/* Calls `visit` once with each distinct entry of either view. */
void wr_view_visit_entries(const struct wr_view *view,
                           void (*visit)(void *arg, const struct fields *entry), void *arg);

/* Holds every key that the old view has now. */
void wr_view_hold_all(struct wr_view *view);
void wr_view_release(struct wr_view *view, const char *key);
void wr_view_release_all(struct wr_view *view);
bool wr_view_is_held(const struct wr_view *view, const char *key);

size_t wr_view_held_count(const struct wr_view *view);
size_t wr_view_old_count(const struct wr_view *view);

/* How many keys were set or released, and wait for wr_view_take_changes(). */
size_t wr_view_backlog(const struct wr_view *view);

/* Whether something that concerns every key has yet to be worked off. */
bool wr_view_is_sweeping(const struct wr_view *view);

/* Whether there is nothing more to hand out for now. */
bool wr_view_is_idle(const struct wr_view *view);

struct wr_change {
    const char *key;
    const struct fields *old; /* NULL if the key is new. */
    const struct fields *new; /* NULL if it is to be deleted. */

    /* Unless it is to be deleted: the whole entry or, as the rules say, the fields that differ with
     * those that go marked as removed. */
    const struct fields *fields;
    bool drops_fields; /* The old entry has a field that the new one lacks. */
};

/* It must not change this view. */
typedef void wr_change_fn(void *arg, const struct wr_change *change);

/* Hands out up to `limit` differences of keys that are not held, each key once, and moves them into
 * the old view. It may return early if many keys need no change, so call until the view is idle. If
 * a change cannot be delivered, the old view must be restored again. */
void wr_view_take_changes(struct wr_view *view, size_t limit, wr_change_fn *take, void *arg);

#endif
