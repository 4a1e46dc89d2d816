/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/settings.h"

#include <stdio.h>
#include <string.h>

#include "util/text.h"

#define FOR_EACH_INTERFACE_TABLE(each)                                                             \
    for (enum source each = CONFIG_PORT_INTERFACES; each <= CONFIG_SUB_INTERFACES; each++)

static const char *const name_prefixes[] = {
    [CONFIG_PORT_INTERFACES] = "Ethernet",
    [CONFIG_LAG_INTERFACES] = "PortChannel",
    [CONFIG_VLAN_INTERFACES] = "Vlan",
};

bool settings_is_dual_tor(const struct sonicdb_client *db)
{
    return sonicdb_client_table(db, CONFIG_PEER_SWITCHES)->count > 0;
}

bool settings_has_evpn(const struct sonicdb_client *db)
{
    return sonicdb_client_table(db, CONFIG_EVPN)->count > 0;
}

bool settings_allow_link_local(const struct sonicdb_client *db, const char *interface)
{
    for (enum source table = CONFIG_PORT_INTERFACES; table <= CONFIG_VLAN_INTERFACES; table++)
        if (text_starts_with(interface, name_prefixes[table]))
            return fields_is(sonicdb_client_entry(db, table, interface), "ipv6_use_link_local_only",
                             "enable");
    return false;
}

void settings_summarise_filter(const struct sonicdb_client *db, struct fields *summary)
{
    if (settings_is_dual_tor(db))
        fields_set(summary, "dual-ToR", "");
    if (settings_has_evpn(db))
        fields_set(summary, "EVPN", "");
    FOR_EACH_INTERFACE_TABLE(table)
        FOR_EACH_KEY(each, sonicdb_client_table(db, table))
            if (settings_allow_link_local(db, each.key))
                fields_set(summary, each.key, "");
}

static const struct fields *interface_entry(const struct sonicdb_client *db, const char *interface)
{
    const struct fields *entry = NULL;

    FOR_EACH_INTERFACE_TABLE(table)
        if (!entry)
            entry = sonicdb_client_entry(db, table, interface);
    return entry;
}

bool settings_expect_interface(const struct sonicdb_client *db, const char *interface)
{
    return text_starts_with(interface, name_prefixes[CONFIG_LAG_INTERFACES]) ||
           text_starts_with(interface, name_prefixes[CONFIG_VLAN_INTERFACES]) ||
           interface_entry(db, interface) || sonicdb_client_entry(db, CONFIG_PORTS, interface);
}

const char *settings_vrf(const struct sonicdb_client *db, const char *interface)
{
    const char *vrf = fields_get(interface_entry(db, interface), "vrf_name");

    return vrf && *vrf && strcmp(vrf, "default") != 0 ? vrf : NULL;
}

bool settings_have_subnet(const struct sonicdb_client *db, const char *interface,
                          const struct ipaddr *address)
{
    char start[IFNAME_SIZE + 1];
    struct ipprefix subnet;

    (void)snprintf(start, sizeof start, "%s|", interface);
    FOR_EACH_INTERFACE_TABLE(table)
        FOR_EACH_KEY_WITH_PREFIX(each, sonicdb_client_table(db, table), start)
            if (ipprefix_parse(each.key + strlen(start), &subnet) &&
                ipprefix_contains(&subnet, address))
                return true;
    return false;
}

bool settings_static_neighbour(const struct sonicdb_client *db, const char *interface,
                               const struct ipaddr *address, struct mac *mac)
{
    char key[IFNAME_SIZE + sizeof(struct ip_text)];

    if (!sonicdb_client_table(db, CONFIG_NEIGHBOURS)->count)
        return false;
    (void)snprintf(key, sizeof key, "%s|%s", interface, ipaddr_format(address).text);

    const char *text = fields_get(sonicdb_client_entry(db, CONFIG_NEIGHBOURS, key), "neigh");
    return text && mac_parse(text, mac);
}
