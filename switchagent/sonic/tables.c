/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/tables.h"

#include <string.h>

#include "util/log.h"

const char *table_name(enum table table)
{
    static const char *const names[] = {
        [APPL_PORTS] = SONICDB_PORT_TABLE,
        [APPL_LAGS] = SONICDB_LAG_TABLE,
        [APPL_LAG_MEMBERS] = SONICDB_LAG_MEMBER_TABLE,
        [APPL_VRFS] = SONICDB_VRF_TABLE,
        [APPL_INTERFACES] = SONICDB_INTF_TABLE,
        [APPL_NEIGHBOURS] = SONICDB_NEIGH_TABLE,
        [APPL_GROUPS] = SONICDB_NEXTHOP_GROUP_TABLE,
        [APPL_ROUTES] = SONICDB_ROUTE_TABLE,
        [APPL_LABEL_ROUTES] = SONICDB_LABEL_ROUTE_TABLE,
        [APPL_MARK] = MARK_TABLE,
        [ANSWERED_ROUTES] = SONICDB_ROUTE_TABLE,
        [STATE_FLAGS] = SONICDB_WARM_ENABLE_TABLE,
        [STATE_RESTARTS] = SONICDB_WARM_STATE_TABLE,
        [CONFIG_DEVICE] = SONICDB_DEVICE_METADATA,
        [CONFIG_PORTS] = SONICDB_PORT,
        [CONFIG_LAG_MEMBERS] = SONICDB_PORTCHANNEL_MEMBER,
        [CONFIG_VRFS] = "VRF",
        [CONFIG_PORT_INTERFACES] = SONICDB_INTERFACE,
        [CONFIG_LAG_INTERFACES] = SONICDB_PORTCHANNEL_INTERFACE,
        [CONFIG_LOOPBACKS] = "LOOPBACK_INTERFACE",
    };

    return names[table];
}

const struct strmap *tables_get(const struct tables *tables, enum table table)
{
    return (size_t)table < COPIED_TABLES ? &tables->copies[table]
                                         : sonicdb_client_table(tables->client, table);
}

const struct fields *tables_entry(const struct tables *tables, enum table table, const char *key)
{
    return strmap_get(tables_get(tables, table), key);
}

bool tables_have_daemon(const struct tables *tables, const char *name)
{
    return tables_entry(tables, STATE_RESTARTS, name);
}

struct mac entry_mac(const struct fields *entry, const char *field, struct mac fallback)
{
    const char *text = fields_get(entry, field);
    struct mac mac;

    return text && mac_parse(text, &mac) && mac_is_assignable(&mac) ? mac : fallback;
}

struct mac tables_device_mac(const struct tables *tables)
{
    return entry_mac(tables_entry(tables, CONFIG_DEVICE, "localhost"), "mac", (struct mac){0});
}

bool tables_want_responses(const struct tables *tables)
{
    return fields_is(tables_entry(tables, CONFIG_DEVICE, "localhost"), "suppress-fib-pending",
                     "enabled");
}

const char *key_split(const char *key, char separator, char name[IFNAME_SIZE])
{
    const char *end = strchrnul(key, separator);

    if (end - key >= IFNAME_SIZE || (*end && !end[1]))
        return NULL;
    memset(name, 0, IFNAME_SIZE);
    memcpy(name, key, (size_t)(end - key));
    return ifname_is_valid(name) ? end + (*end != '\0') : NULL;
}

void table_refuse_entry(enum table table, const char *key, const char *reason)
{
    static struct log_limit limits[CONSUMED_TABLES];

    log_limited(&limits[table], clock_now(), "ignoring %s:%.100s: %s", table_name(table), key,
                reason);
}
