/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamsyncd/tables.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "wr/reconcile.h"

/* Of each table, in one write. */
enum {
    CHANGES_AT_ONCE = 4096
};

/* The fields that are ours. Other producers' fields never enter a view, so are never touched. */
static const char *const lag_fields[] = {"admin_status", "oper_status", "mtu", NULL};
static const char *const member_fields[] = {"status", NULL};
static const char *const state_fields[] = {"admin_status", "oper_status", "mtu", "state", NULL};

struct tables {
    const struct sonicdb_layout *layout;
    struct tables_contents contents;
    struct wr_view *lags;
    struct wr_view *members;
    struct wr_view *states;

    /* Sets of keys. */
    struct strmap new_members; /* Of the new view of `members`. */
    struct strmap old_members; /* Of its old view, as it was read. */
    struct strmap absent;      /* Of `members`: they stand, disabled, for a port yet to come. */
    struct strmap announced;   /* Of `states`, to write even if they are right. */
};

struct member_key {
    char text[2 * IFNAME_SIZE];
};

/* With "" for the port, the prefix of all the LAG's keys. */
static struct member_key member_key(const struct tables *tables, enum sonicdb_id id,
                                    const char *lag, const char *port)
{
    struct member_key key;

    (void)snprintf(key.text, sizeof key.text, "%s%s%s", lag,
                   tables->layout->databases[id].separator, port);
    return key;
}

struct tables *tables_new(const struct sonicdb_layout *layout,
                          const struct tables_contents *contents)
{
    static const struct wr_rules rules = {.write = WR_WRITE_DIFFERING_FIELDS};
    struct tables *tables = xmalloc(sizeof *tables);

    *tables = (struct tables){
        .layout = layout,
        .contents = *contents,
        .lags = wr_view_new(&rules),
        .members = wr_view_new(&rules),
        .states = wr_view_new(&rules),
    };
    return tables;
}

void tables_free(struct tables *tables)
{
    if (!tables)
        return;
    wr_view_free(tables->lags);
    wr_view_free(tables->members);
    wr_view_free(tables->states);
    strmap_clear(&tables->new_members, NULL);
    strmap_clear(&tables->old_members, NULL);
    strmap_clear(&tables->absent, NULL);
    strmap_clear(&tables->announced, NULL);
    free(tables);
}

/* The old view */

/* With `lags`, a key that has a dot is a sub-interface's unless it is among them. */
static void restore_view(struct wr_view *view, const struct strmap *entries,
                         const char *const *names, const struct strmap *lags)
{
    struct fields ours = {0};

    wr_view_forget_old(view);
    FOR_EACH_KEY(each, entries) {
        if (lags && strchr(each.key, '.') && !strmap_get(lags, each.key))
            continue;
        fields_reset(&ours);
        FOR_EACH_FIELD(field, each.value)
            if (text_is_one_of(field.name, names))
                fields_set(&ours, field.name, field.value);
        wr_view_restore(view, each.key, &ours);
    }
    fields_clear(&ours);
}

void tables_restore(struct tables *tables)
{
    const struct tables_contents *contents = &tables->contents;

    restore_view(tables->lags, contents->lags, lag_fields, NULL);
    restore_view(tables->members, contents->members, member_fields, NULL);
    restore_view(tables->states, contents->states, state_fields, contents->lags);
    strmap_clear(&tables->old_members, NULL);
    FOR_EACH_KEY(each, contents->members)
        strmap_add(&tables->old_members, each.key);
}

void tables_hold_all(struct tables *tables)
{
    wr_view_hold_all(tables->lags);
    wr_view_hold_all(tables->members);
}

void tables_release_all(struct tables *tables)
{
    FOR_EACH_KEY(each, &tables->absent)
        wr_view_set(tables->members, each.key, NULL);
    strmap_clear(&tables->absent, NULL);
    wr_view_release_all(tables->lags);
    wr_view_release_all(tables->members);
}

size_t tables_held_count(const struct tables *tables)
{
    return wr_view_held_count(tables->lags) + wr_view_held_count(tables->members) +
           tables->absent.count;
}

bool tables_is_ready(const struct tables *tables, const char *lag)
{
    return fields_is(wr_view_old(tables->states, lag), "state", "ok");
}

/* The new view */

static void set_lag(struct tables *tables, const struct netdev *dev, bool ready)
{
    struct fields entry = {0};

    fields_set(&entry, "admin_status", dev->admin_up ? "up" : "down");
    fields_set(&entry, "oper_status", dev->lower_up ? "up" : "down");
    fields_set_number(&entry, "mtu", dev->mtu);
    wr_view_set(tables->lags, dev->name, &entry);
    fields_set(&entry, "state", "ok");
    if (ready)
        wr_view_set(tables->states, dev->name, &entry);
    fields_clear(&entry);
}

static void set_member(struct tables *tables, const char *key, bool enabled)
{
    struct fields entry = {0};

    fields_set(&entry, "status", enabled ? "enabled" : "disabled");
    wr_view_set(tables->members, key, &entry);
    fields_clear(&entry);
}

static bool was_enabled(const struct tables *tables, const char *key)
{
    return fields_is(wr_view_old(tables->members, key), "status", "enabled");
}

/* Takes the LAG's members out of the new view. Only what is then not put back is a change. */
static void remove_members(struct tables *tables, const char *lag)
{
    const struct member_key prefix = member_key(tables, SONICDB_APPL, lag, "");

    FOR_EACH_KEY_WITH_PREFIX(each, &tables->new_members, prefix.text) {
        wr_view_set(tables->members, each.key, NULL);
        strmap_remove(&tables->new_members, each.key);
    }
}

msec_t tables_update(struct tables *tables, const struct team *team, bool ready, msec_t now)
{
    msec_t again = MSEC_NEVER;

    set_lag(tables, &team->dev, ready);
    remove_members(tables, team->dev.name);
    for (size_t i = 0; i < team->member_count; i++) {
        const struct team_member *member = &team->members[i];
        const struct member_key key =
            member_key(tables, SONICDB_APPL, team->dev.name, member->name);
        bool enabled = member->enabled && member->link_up;

        if (enabled && now < member->doubtful_until) {
            enabled = was_enabled(tables, key.text);
            again = MIN(again, member->doubtful_until);
        }
        set_member(tables, key.text, enabled);
        strmap_remove(&tables->absent, key.text);
        strmap_add(&tables->new_members, key.text);
    }
    return again;
}

void tables_remove(struct tables *tables, const char *lag)
{
    wr_view_set(tables->lags, lag, NULL);
    wr_view_set(tables->states, lag, NULL);
    remove_members(tables, lag);
}

/* Reconciling */

/* Whether a device still lacks a setting that it is about to get back. teammgrd applies those of
 * CONFIG_DB. For any other LAG, expect that the host's network setup repeats the old ones. */
static bool awaits_settings(const struct tables *tables, const struct netdev *dev,
                            enum lag_origin origin)
{
    const struct fields *config = strmap_get(tables->contents.configured_lags, dev->name);
    const struct fields *old = wr_view_old(tables->lags, dev->name);

    if (!config && origin != LAG_SURVIVED)
        config = old;
    const char *mtu = fields_get(config, "mtu");

    if (!mtu)
        mtu = SONICDB_DEFAULT_MTU;
    bool awaits_mtu = fields_is(old, "mtu", mtu) &&
                      !fields_is(wr_view_wanted(tables->lags, dev->name), "mtu", mtu);
    bool awaits_up = fields_is(config, "admin_status", "up") &&
                     fields_is(old, "admin_status", "up") && !dev->admin_up;
    return config && (awaits_mtu || awaits_up);
}

static bool is_configured(const struct tables *tables, const char *lag, const char *port)
{
    return strlen(port) < IFNAME_SIZE &&
           strmap_get(tables->contents.configured_members,
                      member_key(tables, SONICDB_CONFIG, lag, port).text);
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
    return fields_is(strmap_get(tables->contents.configured_lags, lag), "static", "true");
}

static void reconcile_member(struct tables *tables, const struct team *team, const char *key,
                             bool is_new, msec_t now)
{
    const char *lag = team->dev.name;
    const char *port = key + strlen(lag) + 1;
    const struct team_member *member = find_member(team, port);
    bool configured = is_configured(tables, lag, port);
    bool enabled = was_enabled(tables, key);
    bool is_back = member && member->enabled && member->link_up && now >= member->doubtful_until;

    if (configured && enabled && is_new && is_static(tables, lag) && !is_back)
        return;
    /* teamd does not await it, so it must carry no traffic; but teammgrd will still add it. */
    if (configured && !member && (is_new || !enabled)) {
        set_member(tables, key, false);
        strmap_add(&tables->absent, key);
    }
    wr_view_release(tables->members, key);
}

void tables_reconcile_lag(struct tables *tables, const struct team *team, enum lag_origin origin,
                          msec_t now)
{
    bool is_new = origin == LAG_MADE_ANEW;
    const char *lag = team->dev.name;
    const struct member_key prefix = member_key(tables, SONICDB_APPL, lag, "");
    bool awaits_carrier = is_new && is_static(tables, lag) && !team->dev.lower_up &&
                          fields_is(wr_view_old(tables->lags, lag), "oper_status", "up");

    if (!awaits_settings(tables, &team->dev, origin) && !awaits_carrier)
        wr_view_release(tables->lags, lag);
    FOR_EACH_KEY_WITH_PREFIX(each, &tables->old_members, prefix.text)
        if (wr_view_is_held(tables->members, each.key))
            reconcile_member(tables, team, each.key, is_new, now);
}

/* Entries that someone has deleted */

void tables_repair_lag(struct tables *tables, const char *lag)
{
    wr_view_forget_missing(tables->lags, lag, strmap_get(tables->contents.lags, lag));
}

void tables_repair_member(struct tables *tables, const char *key)
{
    wr_view_forget_missing(tables->members, key, strmap_get(tables->contents.members, key));
}

void tables_repair_team(struct tables *tables, const char *lag)
{
    const struct member_key prefix = member_key(tables, SONICDB_APPL, lag, "");

    tables_repair_lag(tables, lag);
    FOR_EACH_KEY_WITH_PREFIX(each, &tables->new_members, prefix.text)
        tables_repair_member(tables, each.key);
}

bool tables_state_is_incomplete(const struct tables *tables, const char *lag)
{
    const struct fields *found = strmap_get(tables->contents.states, lag);

    for (const char *const *field = state_fields; *field; field++)
        if (!fields_get(found, *field))
            return true;
    return false;
}

void tables_announce(struct tables *tables, const char *lag)
{
    wr_view_forget_missing(tables->states, lag, strmap_get(tables->contents.states, lag));
    strmap_add(&tables->announced, lag);
}

/* The differences */

struct differences {
    const char *table;
    struct strmap *announced; /* Or NULL. */
    struct sonicdb_batch sets;
    struct sonicdb_batch deletes;
};

static void add_change(void *arg, const struct wr_change *change)
{
    struct differences *found = arg;

    if (change->new)
        sonicdb_batch_set(&found->sets, found->table, change->key, change->fields);
    else
        sonicdb_batch_delete(&found->deletes, found->table, change->key);
    if (found->announced)
        strmap_remove(found->announced, change->key);
}

static void take_from(struct wr_view *view, struct differences *found)
{
    wr_view_take_changes(view, CHANGES_AT_ONCE, add_change, found);
}

bool tables_take_changes(struct tables *tables, struct sonicdb_batch *appl_batch,
                         struct sonicdb_batch *state_batch)
{
    struct differences lags = {.table = SONICDB_LAG_TABLE};
    struct differences members = {.table = SONICDB_LAG_MEMBER_TABLE};
    struct differences states = {.table = SONICDB_LAG_TABLE, .announced = &tables->announced};

    take_from(tables->lags, &lags);
    take_from(tables->members, &members);
    take_from(tables->states, &states);

    /* A LAG comes before its members, and goes after them. */
    sonicdb_batch_move(appl_batch, &members.deletes);
    sonicdb_batch_move(appl_batch, &lags.deletes);
    sonicdb_batch_move(appl_batch, &lags.sets);
    sonicdb_batch_move(appl_batch, &members.sets);
    sonicdb_batch_move(state_batch, &states.deletes);
    sonicdb_batch_move(state_batch, &states.sets);
    FOR_EACH_KEY(each, &tables->announced)
        sonicdb_batch_touch(state_batch, SONICDB_LAG_TABLE, each.key);
    strmap_clear(&tables->announced, NULL);
    return wr_view_is_idle(tables->lags) && wr_view_is_idle(tables->members) &&
           wr_view_is_idle(tables->states);
}
