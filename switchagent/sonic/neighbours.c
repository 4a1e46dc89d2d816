/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/neighbours.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fib/fib.h"
#include "kernel/netns.h"
#include "switchagent/sonic/chip_neighbours.h"
#include "switchagent/sonic/entry.h"
#include "switchagent/sonic/tables.h"
#include "util/alloc.h"

#define RESOLVE_TABLE "NEIGH_RESOLVE_TABLE"

enum {
    WRITES_PER_STEP = 256,
    RETRY_INTERVAL = 5000,
};

struct neighbour_record {
    char key[IFNAME_SIZE + sizeof(struct ip_text)];
    char link[IFNAME_SIZE];
    struct ipaddr address;
    struct mac mac;     /* Zero unless the table has it. */
    struct mac applied; /* The last that the chip was given. */
    size_t users;
    unsigned reading;
    bool is_resolved;  /* Once true, it stays so for as long as the record lasts. */
    bool is_requested; /* In NEIGH_RESOLVE_TABLE. */
    int error;         /* Why it is not applied. */
};

struct neighbours {
    struct neighbours_setup setup;
    struct chip_neighbours chip;
    struct strmap records;
    unsigned reading;
    uint64_t writes;
    struct alarm retry;
    struct sonicdb_batch requests;

    /* Sets of keys. */
    struct strmap changed;
    struct strmap waiting; /* In the table and not applied, or used and not in the table. */
    struct strmap unused;
};

static bool is_in_table(const struct neighbour_record *record)
{
    return !mac_is_zero(&record->mac);
}

static void mark_changed(struct neighbours *neighbours, const char *key)
{
    strmap_add(&neighbours->changed, key);
    neighbours->setup.has_work(neighbours->setup.context);
}

static struct neighbour_record *record_of(struct neighbours *neighbours, const char *link,
                                          const struct ipaddr *address, bool creates)
{
    struct neighbour_record like = {.address = *address};

    (void)snprintf(like.key, sizeof like.key, "%s:%s", link, ipaddr_format(address).text);
    struct neighbour_record *record = strmap_get(&neighbours->records, like.key);

    if (record || !creates)
        return record;
    copy_text(like.link, sizeof like.link, link);
    record = xmemdup(&like, sizeof like);
    *strmap_slot(&neighbours->records, record->key) = record;
    mark_changed(neighbours, record->key);
    return record;
}

/* The table */

void neighbours_set(struct neighbours *neighbours, const char *key, const struct fields *entry)
{
    const char *text = fields_get(entry, "neigh");
    char link[IFNAME_SIZE];
    const char *rest = key_split(key, ':', link);
    struct ipaddr address;
    struct mac mac = {0};

    if (!rest || !ipaddr_parse(rest, &address)) {
        if (entry)
            table_refuse_entry(APPL_NEIGHBOURS, key, "the key is not INTERFACE:ADDRESS");
        return;
    }
    if (link_is_of_the_host(link))
        return;
    if (entry && (!text || !mac_parse(text, &mac))) {
        table_refuse_entry(APPL_NEIGHBOURS, key, "neigh is not a MAC address");
        mac = (struct mac){0};
    }
    struct neighbour_record *record = record_of(neighbours, link, &address, true);

    record->mac = mac;
    record->reading = neighbours->reading;
    mark_changed(neighbours, record->key);
}

void neighbours_begin_reading(struct neighbours *neighbours)
{
    neighbours->reading++;
}

void neighbours_drop_unread(struct neighbours *neighbours)
{
    FOR_EACH_KEY(each, &neighbours->records) {
        struct neighbour_record *record = each.value;

        if (record->reading != neighbours->reading && is_in_table(record)) {
            record->mac = (struct mac){0};
            mark_changed(neighbours, record->key);
        }
    }
}

/* Routes */

struct neighbour_record *neighbours_use(struct neighbours *neighbours, const char *link,
                                        const struct ipaddr *address)
{
    struct neighbour_record *record = record_of(neighbours, link, address, true);

    if (!record->users++ && !is_in_table(record))
        mark_changed(neighbours, record->key);
    return record;
}

void neighbours_release(struct neighbours *neighbours, struct neighbour_record *record)
{
    if (!--record->users && !is_in_table(record))
        mark_changed(neighbours, record->key);
}

bool neighbour_is_resolved(const struct neighbour_record *record)
{
    return record->is_resolved;
}

void neighbours_assume(struct neighbours *neighbours, const char *link,
                       const struct ipaddr *address)
{
    record_of(neighbours, link, address, true)->is_resolved = true;
}

/* The chip */

static bool is_own_namespace(const struct neighbours *neighbours)
{
    return neighbours->setup.netns == NETNS_OWN;
}

/* In our own namespace, we never overwrite an entry that the kernel has confirmed. */
static bool may_change(const struct neighbours *neighbours, const struct neighbour *found)
{
    bool is_ours = found->protocol == FIB_PROTOCOL_SONIC;

    return is_own_namespace(neighbours) ? is_ours && found->state == NEIGHBOUR_STALE
                                        : is_ours || found->state != NEIGHBOUR_PERMANENT;
}

static bool needs_write(const struct neighbours *neighbours, const struct neighbour_record *record,
                        const struct neighbour *found, const struct neighbour *wanted)
{
    if (is_own_namespace(neighbours) && mac_equal(&record->mac, &record->applied))
        return false;
    if (!found || !found->lladdr.size)
        return true;
    return may_change(neighbours, found) &&
           (found->state != wanted->state || !hwaddr_equal(&found->lladdr, &wanted->lladdr));
}

static int apply(struct neighbours *neighbours, struct neighbour_record *record)
{
    const struct netdev *dev = link_table_by_name(neighbours->setup.chip->links, record->link);

    if (!dev)
        return -ENODEV;
    const struct neighbour wanted = {
        .ifindex = dev->ifindex,
        .state = is_own_namespace(neighbours) ? NEIGHBOUR_STALE : NEIGHBOUR_PERMANENT,
        .address = record->address,
        .lladdr = hwaddr_from_mac(&record->mac),
        .protocol = FIB_PROTOCOL_SONIC,
    };
    const struct neighbour *found =
        chip_neighbours_find(&neighbours->chip, dev->ifindex, &record->address);

    if (needs_write(neighbours, record, found, &wanted)) {
        int error = neighbour_replace(neighbours->chip.route, &wanted);

        if (error)
            return error;
        neighbours->writes++;
    }
    record->applied = record->mac;
    record->is_resolved = true;
    return 0;
}

/* SONiC's nbrmgrd reads NEIGH_RESOLVE_TABLE. It may not be running, so we ask the kernel too. */
static void set_request(struct neighbours *neighbours, struct neighbour_record *record, bool wanted)
{
    const struct link_view *host = neighbours->setup.host;
    const struct netdev *dev = wanted ? link_table_by_name(host->links, record->link) : NULL;

    if (dev && dev->lower_up)
        (void)neighbour_resolve(host->route, dev->ifindex, &record->address);
    if (wanted && !record->is_requested)
        sonicdb_batch_set_field(&neighbours->requests, RESOLVE_TABLE, record->key, "mac",
                                "00:00:00:00:00:00");
    if (!wanted && record->is_requested)
        sonicdb_batch_delete(&neighbours->requests, RESOLVE_TABLE, record->key);
    record->is_requested = wanted;
}

static void update(struct neighbours *neighbours, struct neighbour_record *record)
{
    bool is_missing = !is_in_table(record) && record->users;

    record->error = is_in_table(record) ? apply(neighbours, record) : 0;
    set_request(neighbours, record, is_missing);
    if (!is_in_table(record))
        record->applied = record->mac;
    if (!is_in_table(record) && !record->users)
        strmap_add(&neighbours->unused, record->key);
    if (record->error || is_missing) {
        strmap_add(&neighbours->waiting, record->key);
        alarm_set_within(&neighbours->retry, RETRY_INTERVAL);
    } else {
        strmap_remove(&neighbours->waiting, record->key);
    }
}

bool neighbours_work(struct neighbours *neighbours)
{
    size_t budget = WRITES_PER_STEP;
    bool has_resolved = false;

    if (neighbours->changed.count)
        chip_neighbours_refresh(&neighbours->chip);
    FOR_EACH_KEY(each, &neighbours->changed) {
        struct neighbour_record *record = strmap_get(&neighbours->records, each.key);
        bool was_resolved = record->is_resolved;

        strmap_remove(&neighbours->changed, each.key);
        update(neighbours, record);
        has_resolved |= record->is_resolved && !was_resolved;
        if (!--budget)
            break;
    }
    return has_resolved;
}

bool neighbours_have_work(const struct neighbours *neighbours)
{
    return neighbours->changed.count;
}

void neighbours_prune(struct neighbours *neighbours)
{
    FOR_EACH_KEY(each, &neighbours->unused) {
        struct neighbour_record *record = strmap_get(&neighbours->records, each.key);

        if (record->users || is_in_table(record) || strmap_get(&neighbours->changed, each.key))
            continue;
        const struct netdev *dev = link_table_by_name(neighbours->setup.chip->links, record->link);
        const struct neighbour *found =
            dev ? chip_neighbours_find(&neighbours->chip, dev->ifindex, &record->address) : NULL;

        if (found && found->protocol == FIB_PROTOCOL_SONIC && may_change(neighbours, found))
            neighbours->writes += !neighbour_delete(neighbours->chip.route, found);
        free(strmap_remove(&neighbours->records, each.key));
    }
    strmap_clear(&neighbours->unused, NULL);
}

void neighbours_recheck(struct neighbours *neighbours)
{
    FOR_EACH_KEY(each, &neighbours->records)
        mark_changed(neighbours, each.key);
}

static void on_retry(void *arg)
{
    struct neighbours *neighbours = arg;

    FOR_EACH_KEY(each, &neighbours->waiting)
        mark_changed(neighbours, each.key);
}

static void on_chip_changed(void *context, const struct neighbour *neighbour)
{
    struct neighbours *neighbours = context;

    if (!neighbour) {
        neighbours_recheck(neighbours);
        return;
    }
    const struct netdev *dev =
        link_table_by_index(neighbours->setup.chip->links, neighbour->ifindex);
    const struct neighbour_record *record =
        dev ? record_of(neighbours, dev->name, &neighbour->address, false) : NULL;

    if (record && is_in_table(record) && !is_own_namespace(neighbours))
        mark_changed(neighbours, record->key);
}

/* Status */

void neighbours_take_requests(struct neighbours *neighbours, struct sonicdb_batch *appl_batch)
{
    sonicdb_batch_move(appl_batch, &neighbours->requests);
}

/* Skips a next hop that was never resolved, since routes_list_waiting() reports its routes. */
void neighbours_list_waiting(const struct neighbours *neighbours, struct waiting *waiting)
{
    FOR_EACH_KEY(each, &neighbours->waiting) {
        const struct neighbour_record *record = strmap_get(&neighbours->records, each.key);
        const char *reason = "its deletion waits for the routes that use it";

        if (record->error)
            reason =
                record->error == -ENODEV ? "waits for its interface" : strerror(-record->error);
        if (record->error || record->is_resolved)
            waiting_add(waiting, SONICDB_NEIGH_TABLE, each.key, 1, reason);
    }
}

uint64_t neighbours_write_count(const struct neighbours *neighbours)
{
    return neighbours->writes;
}

int neighbours_open(const struct neighbours_setup *setup, struct neighbours **result)
{
    struct neighbours *neighbours = xmalloc(sizeof *neighbours);

    *neighbours = (struct neighbours){
        .setup = *setup,
        .chip = {.loop = setup->loop, .changed = on_chip_changed, .context = neighbours}};
    alarm_init(&neighbours->retry, setup->loop, on_retry, neighbours);

    int error = chip_neighbours_open(&neighbours->chip, setup->netns);
    if (error) {
        neighbours_close(neighbours);
        return error;
    }
    FOR_EACH_KEY(each, &neighbours->chip.entries) {
        const struct neighbour *found = each.value;
        const struct netdev *dev = link_table_by_index(setup->chip->links, found->ifindex);

        if (dev && found->protocol == FIB_PROTOCOL_SONIC)
            record_of(neighbours, dev->name, &found->address, true);
    }
    *result = neighbours;
    return 0;
}

void neighbours_close(struct neighbours *neighbours)
{
    if (!neighbours)
        return;
    alarm_cancel(&neighbours->retry);
    chip_neighbours_close(&neighbours->chip);
    sonicdb_batch_clear(&neighbours->requests);
    strmap_clear(&neighbours->changed, NULL);
    strmap_clear(&neighbours->waiting, NULL);
    strmap_clear(&neighbours->unused, NULL);
    strmap_clear(&neighbours->records, free);
    free(neighbours);
}
