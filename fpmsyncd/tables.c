/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/tables.h"

#include <string.h>

#include "sonicdb/layout.h"
#include "sonicdb/route_entry.h"

enum {
    CHANGES_PER_WRITE = 2048
};

#define FOR_EACH_TABLE(each)                                                                       \
    for (enum route_table each = 0; each < (enum route_table)ROUTE_TABLE_COUNT; each++)

static const char *const names[] = {
    [TABLE_ROUTES] = SONICDB_ROUTE_TABLE,
    [TABLE_LABEL_ROUTES] = SONICDB_LABEL_ROUTE_TABLE,
    [TABLE_VNET_ROUTES] = SONICDB_VNET_ROUTE_TABLE,
    [TABLE_VNET_TUNNELS] = SONICDB_VNET_TUNNEL_TABLE,
};

void tables_init(struct tables *tables)
{
    const struct wr_rules rules = {route_entries_are_equal, WR_WRITE_WHOLE_ENTRY};

    *tables = (struct tables){.groups = groups_new()};
    FOR_EACH_TABLE(table)
        tables->views[table] = wr_view_new(&rules);
}

void tables_clear(struct tables *tables)
{
    FOR_EACH_TABLE(table)
        wr_view_free(tables->views[table]);
    groups_free(tables->groups);
    strmap_clear(&tables->offloaded, NULL);
}

/* Reading */

void tables_begin_reading(struct tables *tables)
{
    FOR_EACH_TABLE(table)
        wr_view_forget_old(tables->views[table]);
    groups_begin_reading(tables->groups);
    strmap_clear(&tables->offloaded, NULL);
}

/* Controllers write VNET routes too, with fields that we never have. */
static bool is_another_programs(enum route_table table, const struct fields *entry)
{
    static const char *const ours[] = {"nexthop", "ifname", "endpoint", NULL};

    FOR_EACH_FIELD(field, table >= TABLE_VNET_ROUTES ? entry : NULL)
        if (*field.value && !text_is_one_of(field.name, ours))
            return true;
    return false;
}

void tables_restore(struct tables *tables, enum route_table table, const char *key,
                    const struct fields *entry)
{
    if (is_another_programs(table, entry))
        return;
    if (route_entry_get(entry, route_list_fields[LIST_GROUP]))
        groups_count_route(tables->groups, wr_view_old(tables->views[table], key), entry);
    wr_view_restore(tables->views[table], key, entry);
}

/* Holding */

void tables_hold(struct tables *tables)
{
    groups_hold(tables->groups, true);
    FOR_EACH_TABLE(table) {
        wr_view_forget_new(tables->views[table]);
        wr_view_hold_all(tables->views[table]);
    }
}

void tables_release(struct tables *tables)
{
    FOR_EACH_TABLE(table)
        wr_view_release_all(tables->views[table]);
    groups_hold(tables->groups, false);
}

/* Whether the new entry has fewer paths, or is no longer from BGP. After a restart, another
 * protocol's backup route arrives before BGP's, and must not displace it. */
static bool is_worse(const struct tables *tables, const struct fields *old,
                     const struct fields *new)
{
    return route_entry_path_count(groups_paths_of(tables->groups, new)) <
               route_entry_path_count(groups_paths_of(tables->groups, old)) ||
           (fields_is(old, "protocol", "bgp") && !fields_is(new, "protocol", "bgp") &&
            !fields_is(new, "protocol", "kernel"));
}

/* An equal entry stays held, so that it cannot shrink later in the same restart. */
static enum outcome set_in(struct tables *tables, enum route_table table, const char *key,
                           const struct fields *entry)
{
    struct wr_view *view = tables->views[table];
    const struct fields *old = wr_view_set(view, key, entry);

    if (old && entry ? route_entries_are_equal(old, entry) : old == entry)
        return OUTCOME_EQUAL;
    if (!old || !wr_view_is_held(view, key))
        return OUTCOME_CHANGE;
    if (!entry || is_worse(tables, old, entry))
        return OUTCOME_HELD;
    wr_view_release(view, key);
    return OUTCOME_CHANGE;
}

static enum route_table table_of(enum entry_kind kind)
{
    return kind == ENTRY_LABEL_ROUTE ? TABLE_LABEL_ROUTES : TABLE_ROUTES;
}

enum outcome tables_set(struct tables *tables, enum entry_kind kind, const char *key,
                        const struct fields *entry)
{
    if (kind != ENTRY_VNET_ROUTE)
        return set_in(tables, table_of(kind), key, entry);

    bool is_tunnel = fields_get(entry, route_list_fields[LIST_ENDPOINT]);
    enum route_table other = is_tunnel ? TABLE_VNET_ROUTES : TABLE_VNET_TUNNELS;
    set_in(tables, other, key, NULL);
    if (entry)
        wr_view_release(tables->views[other], key);
    return set_in(tables, is_tunnel ? TABLE_VNET_TUNNELS : TABLE_VNET_ROUTES, key, entry);
}

/* Questions */

const struct fields *tables_published(const struct tables *tables, enum entry_kind kind,
                                      const char *key)
{
    return wr_view_old(tables->views[table_of(kind)], key);
}

struct visitor {
    const struct groups *groups;
    void (*visit)(void *arg, const struct fields *entry, const struct fields *paths);
    void *arg;
};

static void visit_entry(void *arg, const struct fields *entry)
{
    const struct visitor *visitor = arg;

    visitor->visit(visitor->arg, entry, groups_paths_of(visitor->groups, entry));
}

void tables_visit_entries(const struct tables *tables,
                          void (*visit)(void *arg, const struct fields *entry,
                                        const struct fields *paths),
                          void *arg)
{
    struct visitor visitor = {tables->groups, visit, arg};

    wr_view_visit_entries(tables->views[TABLE_ROUTES], visit_entry, &visitor);
    wr_view_visit_entries(tables->views[TABLE_LABEL_ROUTES], visit_entry, &visitor);
}

size_t tables_published_count(const struct tables *tables)
{
    size_t count = 0;

    FOR_EACH_TABLE(table)
        count += wr_view_old_count(tables->views[table]);
    return count;
}

size_t tables_backlog(const struct tables *tables)
{
    size_t count = 0;

    FOR_EACH_TABLE(table)
        count += wr_view_backlog(tables->views[table]);
    return count;
}

bool tables_are_sweeping(const struct tables *tables)
{
    FOR_EACH_TABLE(table)
        if (wr_view_is_sweeping(tables->views[table]))
            return true;
    return false;
}

bool tables_are_idle(const struct tables *tables)
{
    return !tables_backlog(tables) && !tables_are_sweeping(tables);
}

/* Writing */

struct delivery {
    struct tables *tables;
    enum route_table table;
    struct sonicdb_batch batch;
};

/* CONFIG_DB has "VNET|PREFIX" for "VNET:PREFIX", and SONiC copies those routes to APPL_DB. */
static bool is_configured(const struct strmap *configured, const char *key)
{
    char name[STRMAP_KEY_SIZE];

    if (!configured || !strchr(key, ':'))
        return false;
    copy_text(name, sizeof name, key);
    name[strcspn(name, ":")] = '|';
    return strmap_get(configured, name);
}

static void deliver(void *arg, const struct wr_change *change)
{
    struct delivery *delivery = arg;
    struct tables *tables = delivery->tables;

    if (!change->new &&is_configured(tables->configured[delivery->table], change->key))
        return;
    groups_count_route(tables->groups, change->old, change->new);
    if (tables->offloaded.count)
        strmap_remove(&tables->offloaded, change->key);
    sonicdb_batch_put(&delivery->batch, names[delivery->table], change->key, change->new,
                      change->drops_fields);
    ++*(change->new ? &tables->sets : &tables->deletions);
}

void tables_take_changes(struct tables *tables, struct sonicdb_batch *batch)
{
    struct delivery delivery = {.tables = tables};

    FOR_EACH_TABLE(table) {
        delivery.table = table;
        wr_view_take_changes(tables->views[table], CHANGES_PER_WRITE, deliver, &delivery);
    }
    groups_take_changes(tables->groups, batch, &delivery.batch);
    sonicdb_batch_move(batch, &delivery.batch);
}
