#include "teamsyncd/tables.h"

#include <stdlib.h>
#include <string.h>

#include "sonicdb/batch.h"
#include "util/alloc.h"
#include "util/json.h"
#include "wr/reconcile.h"

/* The fields that are ours. Other producers' fields never enter a view, so are never touched. */
static const char *const lag_fields[] = {"admin_status", "oper_status", "mtu", NULL};
static const char *const member_fields[] = {"status", NULL};
static const char *const state_fields[] = {"admin_status", "oper_status", "mtu", "state", NULL};

struct tables {
    const struct sonicdb_layout *layout;
    struct wr_view *lags;
    struct wr_view *members;
    struct wr_view *states;
    json_t *new_members; /* LAG -> the set of its keys in the new view of `members` */
    json_t *old_members; /* The same for the old view, as it was read. */
    json_t *absent;      /* Keys of `members` that stand, disabled, for a port yet to come. */
    json_t *announced;   /* Keys of `states` to write even if they are right. */
    json_t *configured_lags;
    json_t *configured_members;
};

struct tables *tables_new(const struct sonicdb_layout *layout)
{
    struct tables *tables = xcalloc(1, sizeof *tables);

    tables->layout = layout;
    tables->lags = wr_view_new();
    tables->members = wr_view_new();
    tables->states = wr_view_new();
    tables->new_members = json_object();
    tables->absent = json_object();
    tables->announced = json_object();
    return tables;
}

static void forget_contents(struct tables *tables)
{
    json_decref(tables->old_members);
    json_decref(tables->configured_lags);
    json_decref(tables->configured_members);
}

void tables_free(struct tables *tables)
{
    if (!tables)
        return;
    wr_view_free(tables->lags);
    wr_view_free(tables->members);
    wr_view_free(tables->states);
    json_decref(tables->new_members);
    json_decref(tables->absent);
    json_decref(tables->announced);
    forget_contents(tables);
    free(tables);
}

static const char *separator(const struct tables *tables, enum sonicdb_id id)
{
    return tables->layout->databases[id].separator;
}

/* The old view */

/* With `lags`, a key that has a dot is a sub-interface's unless it is among them. */
static void restore_view(struct wr_view *view, json_t *entries, const char *const *fields,
                         const json_t *lags)
{
    json_t *ours = json_object();
    const char *key;
    json_t *entry;

    json_object_foreach(entries, key, entry) {
        if (lags && strchr(key, '.') && !json_object_get(lags, key))
            continue;
        json_t *part = json_object();
        for (const char *const *field = fields; *field; field++)
            if (json_object_get(entry, *field))
                json_object_set(part, *field, json_object_get(entry, *field));
        json_object_set_new_nocheck(ours, key, part);
    }
    wr_view_restore(view, ours);
    json_decref(ours);
}

static json_t *group_by_lag(const struct tables *tables, json_t *members)
{
    json_t *groups = json_object();
    const char *key;
    json_t *entry;

    json_object_foreach(members, key, entry) {
        char *lag = xstrdup(key);

        lag[strcspn(lag, separator(tables, SONICDB_APPL))] = '\0';
        json_object_set_new_nocheck(json_child_nocheck(groups, lag), key, json_true());
        free(lag);
    }
    return groups;
}

void tables_restore(struct tables *tables, const struct tables_contents *contents)
{
    restore_view(tables->lags, contents->lags, lag_fields, NULL);
    restore_view(tables->members, contents->members, member_fields, NULL);
    restore_view(tables->states, contents->states, state_fields, contents->lags);
    forget_contents(tables);
    tables->old_members = group_by_lag(tables, contents->members);
    tables->configured_lags = json_incref(contents->configured_lags);
    tables->configured_members = json_incref(contents->configured_members);
}

void tables_hold_all(struct tables *tables)
{
    wr_view_hold_all(tables->lags);
    wr_view_hold_all(tables->members);
}

void tables_release_all(struct tables *tables)
{
    const char *key;
    json_t *mark;

    json_object_foreach(tables->absent, key, mark)
        wr_view_delete(tables->members, key);
    json_object_clear(tables->absent);
    wr_view_release_all(tables->lags);
    wr_view_release_all(tables->members);
}

size_t tables_held_count(const struct tables *tables)
{
    return wr_view_held_count(tables->lags) + wr_view_held_count(tables->members) +
           json_object_size(tables->absent);
}

bool tables_is_ready(const struct tables *tables, const char *lag)
{
    return sonicdb_field_is(wr_view_old(tables->states, lag), "state", "ok");
}

/* The new view */

static json_t *lag_entry(const struct netdev *dev)
{
    return json_pack("{s:s, s:s, s:o}", "admin_status", dev->admin_up ? "up" : "down",
                     "oper_status", dev->lower_up ? "up" : "down", "mtu",
                     json_sprintf("%u", dev->mtu));
}

static json_t *member_entry(bool enabled)
{
    return json_pack("{s:s}", "status", enabled ? "enabled" : "disabled");
}

static bool was_enabled(const struct tables *tables, const char *member_key)
{
    return sonicdb_field_is(wr_view_old(tables->members, member_key), "status", "enabled");
}

/* Makes `keys`, which may be NULL, the LAG's members in the new view. Takes the reference. */
static void replace_members(struct tables *tables, const char *lag, json_t *keys)
{
    json_t *before = json_object_get(tables->new_members, lag);
    const char *key;
    json_t *mark;

    json_object_foreach(before, key, mark) {
        if (!json_object_get(keys, key))
            wr_view_delete(tables->members, key);
    }
    if (keys)
        json_object_set_new_nocheck(tables->new_members, lag, keys);
    else
        json_object_del(tables->new_members, lag);
}

msec_t tables_update(struct tables *tables, const struct team *team, bool ready, msec_t now)
{
    const char *lag = team->dev.name;
    json_t *keys = json_object();
    msec_t again = MSEC_NEVER;

    wr_view_set(tables->lags, lag, lag_entry(&team->dev));
    if (ready) {
        json_t *state = lag_entry(&team->dev);

        json_object_set_new(state, "state", json_string("ok"));
        wr_view_set(tables->states, lag, state);
    }
    for (size_t i = 0; i < team->member_count; i++) {
        const struct team_member *member = &team->members[i];
        char *key = xasprintf("%s%s%s", lag, separator(tables, SONICDB_APPL), member->name);
        bool enabled = member->enabled && member->link_up;

        if (enabled && now < member->doubtful_until) {
            enabled = was_enabled(tables, key);
            again = MIN(again, member->doubtful_until);
        }
        wr_view_set(tables->members, key, member_entry(enabled));
        json_object_del(tables->absent, key);
        json_object_set_new_nocheck(keys, key, json_true());
        free(key);
    }
    replace_members(tables, lag, keys);
    return again;
}

void tables_remove(struct tables *tables, const char *lag)
{
    wr_view_delete(tables->lags, lag);
    wr_view_delete(tables->states, lag);
    replace_members(tables, lag, NULL);
}

/* Settling */

/* Whether a device made anew still lacks a setting that teammgrd is about to give it back. */
static bool awaits_settings(const struct tables *tables, const struct netdev *dev)
{
    const json_t *config = json_object_get(tables->configured_lags, dev->name);
    const json_t *old = wr_view_old(tables->lags, dev->name);
    const char *mtu = sonicdb_field(config, "mtu");
    json_t *current = lag_entry(dev);

    if (!mtu)
        mtu = SONICDB_DEFAULT_MTU;
    bool awaits_mtu = sonicdb_field_is(old, "mtu", mtu) && !sonicdb_field_is(current, "mtu", mtu);
    bool awaits_up = sonicdb_field_is(config, "admin_status", "up") &&
                     sonicdb_field_is(old, "admin_status", "up") && !dev->admin_up;
    json_decref(current);
    return config && (awaits_mtu || awaits_up);
}

static bool is_configured(const struct tables *tables, const char *lag, const char *port)
{
    char *key = xasprintf("%s%s%s", lag, separator(tables, SONICDB_CONFIG), port);
    bool configured = json_object_get(tables->configured_members, key) != NULL;

    free(key);
    return configured;
}

static const struct team_member *find_member(const struct team *team, const char *name)
{
    for (size_t i = 0; i < team->member_count; i++)
        if (strcmp(team->members[i].name, name) == 0)
            return &team->members[i];
    return NULL;
}

/* A static LAG has no partner that could time out, so its teamd awaits nothing: we do. */
static bool is_static(const struct tables *tables, const char *lag)
{
    return sonicdb_field_is(json_object_get(tables->configured_lags, lag), "static", "true");
}

static void settle_member(struct tables *tables, const struct team *team, const char *key,
                          bool is_new, msec_t now)
{
    const char *lag = team->dev.name;
    const char *port = key[strlen(lag)] ? key + strlen(lag) + 1 : "";
    const struct team_member *member = find_member(team, port);
    bool configured = is_configured(tables, lag, port);
    bool enabled = was_enabled(tables, key);
    bool is_back = member && member->enabled && member->link_up && now >= member->doubtful_until;

    if (configured && enabled && is_new && is_static(tables, lag) && !is_back)
        return;
    /* teamd does not await it, so it must carry no traffic; but teammgrd will still add it. */
    if (configured && !member && (is_new || !enabled)) {
        wr_view_set(tables->members, key, member_entry(false));
        json_object_set_new_nocheck(tables->absent, key, json_true());
    }
    wr_view_release(tables->members, key);
}

void tables_settle(struct tables *tables, const struct team *team, bool is_new, msec_t now)
{
    const char *lag = team->dev.name;
    json_t *old_keys = json_object_get(tables->old_members, lag);
    bool awaits_carrier = is_new && is_static(tables, lag) && !team->dev.lower_up &&
                          sonicdb_field_is(wr_view_old(tables->lags, lag), "oper_status", "up");
    const char *key;
    json_t *mark;

    if (!awaits_settings(tables, &team->dev) && !awaits_carrier)
        wr_view_release(tables->lags, lag);
    json_object_foreach(old_keys, key, mark) {
        if (wr_view_is_held(tables->members, key))
            settle_member(tables, team, key, is_new, now);
    }
}

/* Entries that someone has deleted */

void tables_repair_lag(struct tables *tables, const char *lag, const json_t *found)
{
    wr_view_forget_missing(tables->lags, lag, found);
}

void tables_repair_member(struct tables *tables, const char *key, const json_t *found)
{
    wr_view_forget_missing(tables->members, key, found);
}

void tables_repair_team(struct tables *tables, const char *lag,
                        const struct tables_contents *contents)
{
    json_t *keys = json_object_get(tables->new_members, lag);
    const char *key;
    json_t *mark;

    tables_repair_lag(tables, lag, json_object_get(contents->lags, lag));
    json_object_foreach(keys, key, mark)
        tables_repair_member(tables, key, json_object_get(contents->members, key));
}

bool tables_state_is_incomplete(const json_t *found)
{
    for (const char *const *field = state_fields; *field; field++)
        if (!sonicdb_field(found, *field))
            return true;
    return false;
}

void tables_announce(struct tables *tables, const char *lag, const json_t *found)
{
    wr_view_forget_missing(tables->states, lag, found);
    json_object_set_new_nocheck(tables->announced, lag, json_true());
}

/* The differences */

static void add_sets(json_t *batch, const char *table, json_t *changes)
{
    const char *key;
    json_t *fields;

    json_object_foreach(changes, key, fields) {
        if (json_is_object(fields))
            sonicdb_batch_set(batch, table, key, fields);
    }
}

static void add_deletes(json_t *batch, const char *table, json_t *changes)
{
    const char *key;
    json_t *fields;

    json_object_foreach(changes, key, fields) {
        if (json_is_null(fields))
            sonicdb_batch_delete(batch, table, key);
    }
}

void tables_take_changes(struct tables *tables, json_t *appl_batch, json_t *state_batch)
{
    json_t *lags = wr_view_take_changes(tables->lags);
    json_t *members = wr_view_take_changes(tables->members);
    json_t *states = wr_view_take_changes(tables->states);
    const char *key;
    json_t *mark;

    /* A LAG comes before its members, and goes after them. */
    add_deletes(appl_batch, SONICDB_LAG_MEMBER_TABLE, members);
    add_deletes(appl_batch, SONICDB_LAG_TABLE, lags);
    add_sets(appl_batch, SONICDB_LAG_TABLE, lags);
    add_sets(appl_batch, SONICDB_LAG_MEMBER_TABLE, members);
    add_deletes(state_batch, SONICDB_LAG_TABLE, states);
    add_sets(state_batch, SONICDB_LAG_TABLE, states);
    json_object_foreach(tables->announced, key, mark) {
        if (!json_object_get(states, key))
            sonicdb_batch_touch(state_batch, SONICDB_LAG_TABLE, key);
    }
    json_object_clear(tables->announced);
    json_decref(lags);
    json_decref(members);
    json_decref(states);
}
