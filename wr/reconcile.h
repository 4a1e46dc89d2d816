/*
 * Reconciles an old view of a table with a new one.
 *
 * The old view is what the outside world has been told; the new view is what the application now
 * knows to be true. The reconciler hands out the differences. A key may be held, which keeps its
 * old entry in force until the application is sure of the new one.
 *
 * An entry is a JSON object of strings. Nothing here knows what the entries describe or where
 * they are stored.
 */
#ifndef WR_RECONCILE_H
#define WR_RECONCILE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

struct wr_view;

struct wr_view *wr_view_new(void);
void wr_view_free(struct wr_view *view);

/* Replaces the old view by a copy of `entries` ({key: entry}). Holds on vanished keys end. */
void wr_view_restore(struct wr_view *view, json_t *entries);

/* Forgets those fields of an old entry that `found` lacks, so that they are handed out again.
 * `found` may be NULL. */
void wr_view_forget_missing(struct wr_view *view, const char *key, const json_t *found);

/* Holds every key of the old view. */
void wr_view_hold_all(struct wr_view *view);
void wr_view_release(struct wr_view *view, const char *key);
void wr_view_release_all(struct wr_view *view);
bool wr_view_is_held(const struct wr_view *view, const char *key);
size_t wr_view_held_count(const struct wr_view *view);

/* Change the new view. wr_view_set() replaces the whole entry and takes over the reference. */
void wr_view_set(struct wr_view *view, const char *key, json_t *entry);
void wr_view_delete(struct wr_view *view, const char *key);

/* Returns the old view's entry (borrowed), or NULL. */
json_t *wr_view_old(const struct wr_view *view, const char *key);

/*
 * Returns the differences of all keys that are not held, and moves them into the old view. The
 * result maps a key to null (delete the entry) or to an object of the fields that differ, where
 * null removes a field. The cost is that of the keys touched since the last call. If the caller
 * fails to deliver the result, it must call wr_view_restore() again.
 */
json_t *wr_view_take_changes(struct wr_view *view);

#endif
