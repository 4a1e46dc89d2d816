#include "wr/reconcile.h"

#include <stdlib.h>

#include "util/alloc.h"

struct wr_view {
    json_t *old;     /* key -> entry */
    json_t *new;     /* key -> entry */
    json_t *held;    /* A subset of the old keys. */
    json_t *touched; /* The keys that may differ. */
};

struct wr_view *wr_view_new(void)
{
    struct wr_view *view = xcalloc(1, sizeof *view);

    view->old = json_object();
    view->new = json_object();
    view->held = json_object();
    view->touched = json_object();
    return view;
}

void wr_view_free(struct wr_view *view)
{
    if (!view)
        return;
    json_decref(view->old);
    json_decref(view->new);
    json_decref(view->held);
    json_decref(view->touched);
    free(view);
}

static void add_key(json_t *set, const char *key)
{
    json_object_set_new_nocheck(set, key, json_true());
}

static void add_keys(json_t *set, json_t *entries)
{
    const char *key;
    json_t *entry;

    json_object_foreach(entries, key, entry)
        add_key(set, key);
}

void wr_view_restore(struct wr_view *view, json_t *entries)
{
    const char *key;
    json_t *value;
    void *next;

    json_decref(view->old);
    view->old = json_deep_copy(entries);
    add_keys(view->touched, view->old);
    add_keys(view->touched, view->new);
    json_object_foreach_safe(view->held, next, key, value) {
        if (!json_object_get(view->old, key))
            json_object_del(view->held, key);
    }
}

void wr_view_forget_missing(struct wr_view *view, const char *key, const json_t *found)
{
    json_t *old = json_object_get(view->old, key);
    json_t *kept = json_object();
    const char *name;
    json_t *value;

    json_object_foreach(old, name, value) {
        if (json_object_get(found, name))
            json_object_set_nocheck(kept, name, value);
    }
    if (json_object_size(kept) < json_object_size(old)) {
        json_object_set_nocheck(view->old, key, kept);
        add_key(view->touched, key);
    }
    json_decref(kept);
}

void wr_view_hold_all(struct wr_view *view)
{
    add_keys(view->held, view->old);
}

void wr_view_release(struct wr_view *view, const char *key)
{
    if (!wr_view_is_held(view, key))
        return;
    add_key(view->touched, key);
    json_object_del(view->held, key);
}

void wr_view_release_all(struct wr_view *view)
{
    add_keys(view->touched, view->held);
    json_object_clear(view->held);
}

bool wr_view_is_held(const struct wr_view *view, const char *key)
{
    return json_object_get(view->held, key) != NULL;
}

size_t wr_view_held_count(const struct wr_view *view)
{
    return json_object_size(view->held);
}

void wr_view_set(struct wr_view *view, const char *key, json_t *entry)
{
    add_key(view->touched, key);
    json_object_set_new_nocheck(view->new, key, entry);
}

void wr_view_delete(struct wr_view *view, const char *key)
{
    add_key(view->touched, key);
    json_object_del(view->new, key);
}

json_t *wr_view_old(const struct wr_view *view, const char *key)
{
    return json_object_get(view->old, key);
}

/* Returns the fields that turn `old`, which may be NULL, into `new`. */
static json_t *differing_fields(json_t *old, json_t *new)
{
    json_t *fields = json_object();
    const char *name;
    json_t *value;

    json_object_foreach(new, name, value) {
        if (!json_equal(value, json_object_get(old, name)))
            json_object_set_nocheck(fields, name, value);
    }
    json_object_foreach(old, name, value) {
        if (!json_object_get(new, name))
            json_object_set_new_nocheck(fields, name, json_null());
    }
    return fields;
}

json_t *wr_view_take_changes(struct wr_view *view)
{
    json_t *changes = json_object();
    const char *key;
    json_t *mark;

    if (json_object_size(view->touched) == 0)
        return changes;

    json_object_foreach(view->touched, key, mark) {
        json_t *old = json_object_get(view->old, key);
        json_t *new = json_object_get(view->new, key);

        if (wr_view_is_held(view, key) || old == new || json_equal(old, new))
            continue;
        if (new) {
            json_object_set_new_nocheck(changes, key, differing_fields(old, new));
            json_object_set_nocheck(view->old, key, new);
        } else {
            json_object_set_new_nocheck(changes, key, json_null());
            json_object_del(view->old, key);
        }
    }
    /* Clearing would keep the buckets of the largest set so far, and walk them every time. */
    json_decref(view->touched);
    view->touched = json_object();
    return changes;
}
