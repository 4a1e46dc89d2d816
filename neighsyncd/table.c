/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/table.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "neighsyncd/filter.h"
#include "neighsyncd/settings.h"

enum {
    CHANGES_PER_WRITE = 2048
};

struct neighbour_key neighbour_key_of(const char *interface, const struct ipaddr *address)
{
    struct neighbour_key key;

    copy_text(key.text, IFNAME_SIZE, interface);
    stpcpy(stpcpy(key.text + strlen(key.text), ":"), ipaddr_format(address).text);
    return key;
}

bool neighbour_key_parse(const char *key, char interface[IFNAME_SIZE], struct ipaddr *address)
{
    size_t length = strcspn(key, ":");

    copy_text(interface, MIN(length + 1, IFNAME_SIZE), key);
    return key[length] && ifname_is_valid(interface) && ipaddr_parse(key + length + 1, address) &&
           strcmp(key, neighbour_key_of(interface, address).text) == 0;
}

/* Fields that others have added do not count. */
static bool are_equal(const struct fields *old, const struct fields *new)
{
    const char *mac = fields_get(old, "neigh");

    return mac && strcasecmp(mac, fields_get(new, "neigh")) == 0 &&
           fields_is(old, "family", fields_get(new, "family"));
}

void table_init(struct table *table, const struct interfaces *interfaces)
{
    const struct wr_rules rules = {are_equal, WR_WRITE_WHOLE_ENTRY};

    *table = (struct table){
        .interfaces = interfaces,
        .neighbours = wr_view_new(&rules),
        .permanent = wr_view_new(&rules),
    };
}

void table_clear(struct table *table)
{
    wr_view_free(table->neighbours);
    wr_view_free(table->permanent);
    strmap_clear(&table->preloaded, NULL);
    fields_clear(&table->scratch);
}

void table_finish_reading(struct table *table)
{
    wr_view_forget_old(table->permanent);
    FOR_EACH_KEY(each, sonicdb_client_table(table->interfaces->db, APPL_PERMANENT))
        wr_view_restore(table->permanent, each.key, each.value);
}

static void keep(struct wr_view *view, const char *key)
{
    if (!wr_view_wanted(view, key))
        wr_view_set(view, key, wr_view_old(view, key));
}

void table_forget_kernel(struct table *table)
{
    wr_view_forget_new(table->neighbours);
    wr_view_forget_new(table->permanent);
    FOR_EACH_KEY(each, &table->preloaded)
        keep(table->neighbours, each.key);
}

void table_apply(struct table *table, const char *interface, const struct neighbour *neighbour,
                 bool deleted)
{
    const struct neighbour_key key = neighbour_key_of(interface, &neighbour->address);
    enum filter_result result = filter_judge(table->interfaces->db, interface, neighbour, deleted);
    struct fields *entry = result == FILTER_DELETE ? NULL : &table->scratch;

    if (result == FILTER_BAD_ADDRESS)
        log_limited(&table->bad_address_log, clock_now(),
                    "%s: skipped, as its link address has %d bytes and not 6", key.text,
                    neighbour->lladdr.size);
    if (result == FILTER_KEEP || result == FILTER_BAD_ADDRESS) {
        keep(table->neighbours, key.text);
        return;
    }
    if (entry) {
        fields_reset(entry);
        fields_set(entry, "family", neighbour->address.version == IP_V4 ? "IPv4" : "IPv6");
        fields_set(entry, "neigh",
                   result == FILTER_SET ? hwaddr_format(&neighbour->lladdr).text
                                        : "00:00:00:00:00:00");
    }
    strmap_remove(&table->preloaded, key.text);
    wr_view_set(table->neighbours, key.text, entry);
    wr_view_set(table->permanent, key.text, neighbour->state == NEIGHBOUR_PERMANENT ? entry : NULL);
}

struct delivery {
    const struct interfaces *interfaces;
    struct sonicdb_batch *withdrawals; /* NULL if routes are left alone. */
    struct sonicdb_batch entries;
};

static void withdraw_host_route(const struct delivery *delivery, const char *key)
{
    char interface[IFNAME_SIZE];
    struct ipaddr address;
    const char *vrf = neighbour_key_parse(key, interface, &address)
                          ? interfaces_vrf(delivery->interfaces, interface)
                          : NULL;

    if (vrf)
        sonicdb_batch_delete(delivery->withdrawals, SONICDB_ROUTE_TABLE,
                             neighbour_key_of(vrf, &address).text);
}

static void deliver_neighbour(void *arg, const struct wr_change *change)
{
    struct delivery *delivery = arg;

    if (change->new && delivery->withdrawals)
        withdraw_host_route(delivery, change->key);
    sonicdb_batch_put(&delivery->entries, SONICDB_NEIGH_TABLE, change->key, change->new, false);
}

static void deliver_permanent(void *batch, const struct wr_change *change)
{
    sonicdb_batch_store(batch, PERMANENT_TABLE, change->key, change->new);
}

bool table_take_changes(struct table *table, bool withdraw_routes, struct sonicdb_batch *batch)
{
    struct delivery delivery = {.interfaces = table->interfaces};

    if (withdraw_routes && settings_has_evpn(table->interfaces->db))
        delivery.withdrawals = batch;
    wr_view_take_changes(table->permanent, CHANGES_PER_WRITE, deliver_permanent, batch);
    wr_view_take_changes(table->neighbours, CHANGES_PER_WRITE, deliver_neighbour, &delivery);
    sonicdb_batch_move(batch, &delivery.entries);
    return wr_view_is_idle(table->neighbours) && wr_view_is_idle(table->permanent);
}
