/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Forgetting a view and holding all keys each begin a new epoch, and an entry notes the epochs in
 * which it was last written. A sweep then visits every key, a bounded number at a time. */
#include "wr/reconcile.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/strmap.h"
#include "wr/values.h"

enum {
    VISITS_PER_CALL = 16384 /* A few milliseconds. */
};

struct entry {
    const struct fields *old; /* Both are interned, and count only in their epoch. */
    const struct fields *new;
    uint32_t old_epoch;
    uint32_t new_epoch;
    uint32_t released_epoch;
    bool queued;
};

/* In the queue, its key follows. */
struct queued {
    struct entry *entry;
};

struct wr_view {
    struct wr_rules rules;
    struct strmap entries;
    struct wr_values values;
    uint32_t old_epoch;
    uint32_t new_epoch;
    uint32_t hold_epoch;
    bool holding;
    size_t old_count;
    size_t held_count;

    struct buffer queue; /* The keys that may differ. */
    size_t queue_start;
    size_t backlog;
    bool sweeping;
    struct strmap_cursor sweep;
    struct fields scratch;
};

struct wr_view *wr_view_new(const struct wr_rules *rules)
{
    struct wr_view *view = xcalloc(1, sizeof *view);

    view->rules = *rules;
    wr_values_init(&view->values);
    return view;
}

static void assign(struct wr_view *view, const struct fields **slot, const struct fields *interned)
{
    wr_values_release(&view->values, *slot);
    *slot = interned;
}

void wr_view_free(struct wr_view *view)
{
    if (!view)
        return;
    FOR_EACH_KEY(each, &view->entries) {
        struct entry *entry = each.value;

        assign(view, &entry->old, NULL);
        assign(view, &entry->new, NULL);
    }
    strmap_clear(&view->entries, free);
    buffer_clear(&view->queue);
    fields_clear(&view->scratch);
    free(view);
}

/* Entries */

static const struct fields *old_of(const struct wr_view *view, const struct entry *entry)
{
    return entry && entry->old_epoch == view->old_epoch ? entry->old : NULL;
}

static const struct fields *new_of(const struct wr_view *view, const struct entry *entry)
{
    return entry && entry->new_epoch == view->new_epoch ? entry->new : NULL;
}

static bool is_held(const struct wr_view *view, const struct entry *entry)
{
    return view->holding && old_of(view, entry) && entry->released_epoch != view->hold_epoch;
}

static struct entry *find_or_add(struct wr_view *view, const char *key)
{
    void **slot = strmap_slot(&view->entries, key);

    if (!*slot)
        *slot = xcalloc(1, sizeof(struct entry));
    return *slot;
}

/* Takes the reference. Only a key that was in the old view before it was forgotten stays held. */
static void set_old(struct wr_view *view, struct entry *entry, const struct fields *interned)
{
    view->old_count -= old_of(view, entry) != NULL;
    view->held_count -= is_held(view, entry);
    if (!entry->old || view->old_epoch - entry->old_epoch > 1)
        entry->released_epoch = view->hold_epoch;
    assign(view, &entry->old, interned);
    entry->old_epoch = view->old_epoch;
    view->old_count += interned != NULL;
    view->held_count += is_held(view, entry);
}

static void enqueue(struct wr_view *view, const char *key, struct entry *entry)
{
    /* A held key is looked at when it is released. */
    if (entry->queued || is_held(view, entry) ||
        (old_of(view, entry) && old_of(view, entry) == new_of(view, entry)))
        return;
    entry->queued = true;
    buffer_add(&view->queue, &(struct queued){entry}, sizeof(struct queued));
    buffer_add_string(&view->queue, key);
    view->backlog++;
}

static void begin_sweep(struct wr_view *view)
{
    view->sweeping = true;
    view->sweep.started = false;
}

/* The old view */

void wr_view_forget_old(struct wr_view *view)
{
    view->old_epoch++;
    view->old_count = view->held_count = 0;
    begin_sweep(view);
}

void wr_view_restore(struct wr_view *view, const char *key, const struct fields *entry)
{
    set_old(view, find_or_add(view, key), wr_values_intern(&view->values, entry));
    begin_sweep(view);
}

void wr_view_forget_missing(struct wr_view *view, const char *key, const struct fields *found)
{
    struct entry *entry = strmap_get(&view->entries, key);

    if (!old_of(view, entry))
        return;
    fields_reset(&view->scratch);
    FOR_EACH_FIELD(field, entry->old)
        if (fields_get(found, field.name))
            fields_set(&view->scratch, field.name, field.value);
    set_old(view, entry, wr_values_intern(&view->values, &view->scratch));
    enqueue(view, key, entry);
}

const struct fields *wr_view_old(const struct wr_view *view, const char *key)
{
    return old_of(view, strmap_get(&view->entries, key));
}

size_t wr_view_old_count(const struct wr_view *view)
{
    return view->old_count;
}

/* The new view */

void wr_view_forget_new(struct wr_view *view)
{
    view->new_epoch++;
    begin_sweep(view);
}

const struct fields *wr_view_set(struct wr_view *view, const char *key, const struct fields *wanted)
{
    struct entry *entry = wanted ? find_or_add(view, key) : strmap_get(&view->entries, key);

    if (!entry)
        return NULL;
    assign(view, &entry->new, wr_values_intern(&view->values, wanted));
    entry->new_epoch = view->new_epoch;
    enqueue(view, key, entry);
    return old_of(view, entry);
}

const struct fields *wr_view_wanted(const struct wr_view *view, const char *key)
{
    return new_of(view, strmap_get(&view->entries, key));
}

void wr_view_visit_entries(const struct wr_view *view,
                           void (*visit)(void *arg, const struct fields *entry), void *arg)
{
    wr_values_visit(&view->values, visit, arg);
}

/* Holds */

void wr_view_hold_all(struct wr_view *view)
{
    view->holding = true;
    view->hold_epoch++;
    view->held_count = view->old_count;
}

void wr_view_release(struct wr_view *view, const char *key)
{
    struct entry *entry = strmap_get(&view->entries, key);

    if (!is_held(view, entry))
        return;
    entry->released_epoch = view->hold_epoch;
    view->held_count--;
    enqueue(view, key, entry);
}

void wr_view_release_all(struct wr_view *view)
{
    if (view->held_count)
        begin_sweep(view);
    view->holding = false;
    view->held_count = 0;
}

bool wr_view_is_held(const struct wr_view *view, const char *key)
{
    return is_held(view, strmap_get(&view->entries, key));
}

size_t wr_view_held_count(const struct wr_view *view)
{
    return view->held_count;
}

/* The differences */

size_t wr_view_backlog(const struct wr_view *view)
{
    return view->backlog;
}

bool wr_view_is_sweeping(const struct wr_view *view)
{
    return view->sweeping;
}

bool wr_view_is_idle(const struct wr_view *view)
{
    return !view->backlog && !view->sweeping;
}

static bool differ(const struct wr_view *view, const struct fields *old, const struct fields *new)
{
    return old != new && !(old && new && view->rules.equal && view->rules.equal(old, new));
}

static void describe_fields(struct wr_view *view, struct wr_change *change)
{
    bool by_field = view->rules.write == WR_WRITE_DIFFERING_FIELDS;

    fields_reset(&view->scratch);
    FOR_EACH_FIELD(field, change->old) {
        if (fields_get(change->new, field.name))
            continue;
        change->drops_fields = true;
        fields_set(&view->scratch, field.name, NULL);
    }
    FOR_EACH_FIELD(field, by_field ? change->new : NULL)
        if (!fields_is(change->old, field.name, field.value))
            fields_set(&view->scratch, field.name, field.value);
    change->fields = by_field ? &view->scratch : change->new;
}

/* Returns whether it handed out a change. The entry may be freed. */
static bool visit(struct wr_view *view, const char *key, struct entry *entry, wr_change_fn *take,
                  void *arg)
{
    struct wr_change change = {.key = key, .old = old_of(view, entry), .new = new_of(view, entry)};
    bool is_due = !is_held(view, entry) && differ(view, change.old, change.new);

    if (!change.old)
        assign(view, &entry->old, NULL);
    if (!change.new)
        assign(view, &entry->new, NULL);
    if (is_due) {
        if (change.new)
            describe_fields(view, &change);
        take(arg, &change);
        set_old(view, entry, wr_values_retain(change.new));
    }
    if (!entry->old && !entry->new && !entry->queued)
        free(strmap_remove(&view->entries, key));
    return is_due;
}

static bool visit_queued(struct wr_view *view, wr_change_fn *take, void *arg)
{
    const char *record = view->queue.data + view->queue_start;
    const char *key = record + sizeof(struct queued);
    struct queued queued;

    memcpy(&queued, record, sizeof queued);
    view->queue_start += sizeof queued + strlen(key) + 1;
    view->backlog--;
    queued.entry->queued = false;
    return visit(view, key, queued.entry, take, arg);
}

void wr_view_take_changes(struct wr_view *view, size_t limit, wr_change_fn *take, void *arg)
{
    size_t taken = 0;

    for (size_t visits = 0; visits < VISITS_PER_CALL && taken < limit; visits++) {
        /* A sweep has every eighth turn at least, so that a steady stream cannot starve it. */
        if (view->backlog && (!view->sweeping || visits % 8 != 7))
            taken += visit_queued(view, take, arg);
        else if (view->sweeping && (view->sweeping = strmap_next(&view->entries, "", &view->sweep)))
            taken += visit(view, view->sweep.key, view->sweep.value, take, arg);
        else if (!view->backlog)
            break;
    }
    buffer_compact(&view->queue, &view->queue_start);
}
