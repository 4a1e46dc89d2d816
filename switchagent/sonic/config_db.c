/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/config_db.h"

#include <stdio.h>
#include <string.h>

#include "sonicdb/entries.h"

/* The field that marks our entries. */
#define ORIGIN_FIELD "origin"
#define ORIGIN       "switchagent"

static struct fields *add_entry(struct strmap *entries, const char *key)
{
    struct fields *entry = sonicdb_entries_edit(entries, key);

    fields_set(entry, ORIGIN_FIELD, ORIGIN);
    return entry;
}

static void copy_field(struct fields *to, const struct fields *from, const char *name,
                       const char *fallback)
{
    const char *value = fields_get(from, name);

    fields_set(to, name, value ? value : fallback);
}

/* teammgrd gives a member its LAG's MTU. */
static void list_ports(const struct tables *tables, struct strmap *entries)
{
    struct strmap members = {0};

    FOR_EACH_KEY(each, tables_get(tables, CONFIG_LAG_MEMBERS))
        if (strchr(each.key, '|'))
            strmap_add(&members, strchr(each.key, '|') + 1);
    FOR_EACH_KEY(each, tables_get(tables, CONFIG_PORTS)) {
        struct fields *entry = add_entry(entries, each.key);

        copy_field(entry, each.value, "admin_status", "down");
        if (!strmap_get(&members, each.key))
            copy_field(entry, each.value, "mtu", SONICDB_DEFAULT_MTU);
    }
    strmap_clear(&members, NULL);
}

static void list_vrfs(const struct tables *tables, struct strmap *entries)
{
    FOR_EACH_KEY(each, tables_get(tables, CONFIG_VRFS))
        add_entry(entries, each.key);
}

static void list_interface(const struct strmap *table, const char *key, struct strmap *entries)
{
    char name[IFNAME_SIZE];
    const char *address = key_split(key, '|', name);
    char produced[STRMAP_KEY_SIZE];

    if (!address) {
        table_refuse_entry(APPL_INTERFACES, key, "CONFIG_DB's key is not NAME or NAME|ADDRESS");
        return;
    }
    struct fields *entry = add_entry(entries, name);

    copy_field(entry, strmap_get(table, name), "vrf_name", NULL);
    copy_field(entry, strmap_get(table, name), "mpls", NULL);
    if (!*address)
        return;
    (void)snprintf(produced, sizeof produced, "%s:%.*s", name, SONICDB_MAX_KEY, address);
    entry = add_entry(entries, produced);
    fields_set(entry, "scope", "global");
    fields_set(entry, "family", strchr(address, ':') ? "IPv6" : "IPv4");
}

static void list_interfaces(const struct tables *tables, struct strmap *entries)
{
    for (enum table table = CONFIG_PORT_INTERFACES; table <= CONFIG_LOOPBACKS; table++)
        FOR_EACH_KEY(each, tables_get(tables, table))
            list_interface(tables_get(tables, table), each.key, entries);
}

static void produce(enum table table, const struct strmap *before, const struct strmap *wanted,
                    const struct tables *tables, struct sonicdb_batch *batch)
{
    FOR_EACH_KEY(each, wanted)
        if (!fields_equal(each.value, strmap_get(before, each.key)))
            sonicdb_batch_set(batch, table_name(table), each.key, each.value);
    FOR_EACH_KEY(each, before)
        if (!strmap_get(wanted, each.key))
            sonicdb_batch_delete(batch, table_name(table), each.key);
    FOR_EACH_KEY(each, tables_get(tables, table))
        if (fields_is(each.value, ORIGIN_FIELD, ORIGIN) && !strmap_get(wanted, each.key) &&
            !strmap_get(before, each.key))
            sonicdb_batch_delete(batch, table_name(table), each.key);
}

void config_db_produce(struct config_db *config, const struct tables *tables,
                       struct sonicdb_batch *appl_batch)
{
    static const struct {
        enum table table;
        const char *daemon;
        void (*list)(const struct tables *tables, struct strmap *entries);
    } sources[] = {{APPL_PORTS, "portsyncd", list_ports},
                   {APPL_VRFS, "vrfmgrd", list_vrfs},
                   {APPL_INTERFACES, "intfmgrd", list_interfaces}};

    /* CONFIG_DB is empty while it is being reloaded, which must delete nothing. */
    if (!tables_entry(tables, CONFIG_DEVICE, "localhost") &&
        !tables_get(tables, CONFIG_PORTS)->count)
        return;
    for (size_t i = 0; i < ARRAY_SIZE(sources); i++) {
        struct strmap *produced = &config->produced[sources[i].table];
        struct strmap wanted = {0};

        if (tables_have_daemon(tables, sources[i].daemon))
            continue;
        sources[i].list(tables, &wanted);
        produce(sources[i].table, produced, &wanted, tables, appl_batch);
        sonicdb_entries_clear(produced);
        *produced = wanted;
    }
}

void config_db_clear(struct config_db *config)
{
    for (size_t i = 0; i < ARRAY_SIZE(config->produced); i++)
        sonicdb_entries_clear(&config->produced[i]);
}
