/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/wanted.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

struct build {
    const struct wanted_sources *sources;
    struct wanted *wanted;
    bool has_chip;
};

/* Fields */

static enum admin_state admin_of(const struct fields *entry)
{
    if (fields_is(entry, "admin_status", "up"))
        return ADMIN_UP;
    return fields_is(entry, "admin_status", "down") ? ADMIN_DOWN : ADMIN_UNSPECIFIED;
}

static uint32_t mtu_of(const struct fields *entry)
{
    const char *text = fields_get(entry, "mtu");
    int64_t mtu = 0;

    return text && parse_int(text, MIN_MTU, MAX_MTU, &mtu) ? (uint32_t)mtu : 0;
}

static const char *vrf_of(const struct fields *entry)
{
    const char *name = fields_get(entry, "vrf_name");

    return name && strcmp(name, "default") != 0 ? name : "";
}

bool wanted_is_port(const char *key)
{
    return ifname_is_valid(key) && strcmp(key, "PortConfigDone") != 0 &&
           strcmp(key, "PortInitDone") != 0;
}

const char *wanted_check_entry(enum table table, const char *key, const struct fields *entry)
{
    char name[IFNAME_SIZE];
    const char *rest = key_split(key, ':', name);
    struct ipprefix address;

    if (!rest || (*rest && table != APPL_LAG_MEMBERS && table != APPL_INTERFACES))
        return "a name has " IFNAME_RULE;
    if (table == APPL_LAG_MEMBERS && !ifname_is_valid(rest))
        return "the key is not LAG:PORT";
    if (table == APPL_INTERFACES && *rest && !interface_address_parse(rest, &address))
        return "the key has no unicast ADDRESS/LENGTH";
    if (fields_get(entry, "mtu") && !mtu_of(entry))
        return "mtu is not a number from 68 to 65535";
    if (fields_get(entry, "admin_status") && !admin_of(entry))
        return "admin_status is neither up nor down";
    if (*vrf_of(entry) && !ifname_is_valid(vrf_of(entry)))
        return "vrf_name does not have " IFNAME_RULE;
    return NULL;
}

static void add_waiting(const struct build *build, enum table table, const char *key,
                        const char *reason)
{
    char name[STRMAP_KEY_SIZE];

    (void)snprintf(name, sizeof name, "%s:%.*s", table_name(table), SONICDB_MAX_KEY, key);
    *strmap_slot(&build->wanted->waiting, name) = (void *)reason;
}

#define FOR_EACH_ENTRY(each, build, table)                                                         \
    FOR_EACH_KEY(each, tables_get((build)->sources->tables, table))

/* Ports and LAGs */

static const struct netdev *master_of(const struct link_view *view, const char *name)
{
    const struct netdev *dev = link_table_by_name(view->links, name);

    return dev ? link_table_by_index(view->links, dev->master) : NULL;
}

/* A port stays in its VRF until INTF_TABLE says otherwise. */
static struct port_config *port_in(const struct build *build, bool of_host, const char *name)
{
    const struct link_view *view = of_host ? build->sources->host : build->sources->chip;
    struct interface_config *config = of_host ? build->wanted->host : build->wanted->chip;
    bool is_new = !strmap_get(&config->ports, name);
    struct port_config *port = interface_config_port(config, name);
    const struct netdev *master = master_of(view, name);

    if (is_new && !build->sources->is_complete && master && master->vrf_table) {
        copy_text(port->vrf, sizeof port->vrf, master->name);
        interface_config_vrf(config, master->name);
    }
    return port;
}

/* A member has the MTU of its LAG. */
static void add_port_to(const struct build *build, bool of_host, const char *name,
                        const struct fields *entry)
{
    struct port_config *port = port_in(build, of_host, name);
    const struct netdev *master =
        master_of(of_host ? build->sources->host : build->sources->chip, name);

    port->admin = admin_of(entry);
    port->mtu = master && master->is_team ? 0 : mtu_of(entry);
}

static void add_ports(const struct build *build)
{
    const struct tables *tables = build->sources->tables;

    FOR_EACH_ENTRY(each, build, APPL_PORTS) {
        if (!wanted_is_port(each.key))
            continue;
        add_port_to(build, false, each.key, each.value);
        if (!build->has_chip)
            continue;
        struct chip_port *port = xcalloc(1, sizeof *port);

        port->mac = port_in(build, false, each.key)->mac = tables_device_mac(tables);
        *strmap_slot(&build->wanted->devices.ports, each.key) = port;
        if (!tables_have_daemon(tables, "portsyncd") &&
            link_table_by_name(build->sources->chip->links, each.key))
            add_port_to(build, true, each.key, each.value);
    }
}

/* A LAG whose entry has gone stays for its members and its interface. */
static bool want_lag(const struct build *build, const char *name)
{
    const struct tables *tables = build->sources->tables;
    const struct fields *entry = tables_entry(tables, APPL_LAGS, name);
    const struct netdev *dev = link_table_by_name(build->sources->chip->links, name);
    bool exists = dev && strcmp(dev->alias, CHIP_LAG_ALIAS) == 0;

    if (!entry && !exists)
        return false;
    struct port_config *port = port_in(build, false, name);

    strmap_add(&build->wanted->devices.lags, name);
    if (!entry) {
        add_waiting(build, APPL_LAGS, name, "its deletion waits for its members and its interface");
        return true;
    }
    port->admin = ADMIN_UP;
    port->mtu = mtu_of(entry);
    port->mac = entry_mac(entry, "system_mac", tables_device_mac(tables));
    return true;
}

static void add_member(const struct build *build, const char *key, const struct fields *entry)
{
    char lag[IFNAME_SIZE];
    const char *name = key_split(key, ':', lag);
    struct chip_port *port = name ? strmap_get(&build->wanted->devices.ports, name) : NULL;

    if (!name || !ifname_is_valid(name))
        return;
    if (!want_lag(build, lag)) {
        add_waiting(build, APPL_LAG_MEMBERS, key, "waits for its LAG");
    } else if (!port) {
        add_waiting(build, APPL_LAG_MEMBERS, key, "waits for its port");
    } else if (*port->lag) {
        add_waiting(build, APPL_LAG_MEMBERS, key, "waits for its port to leave another LAG");
    } else {
        struct port_config *settings = port_in(build, false, name);

        memcpy(port->lag, lag, sizeof port->lag);
        port->is_enabled = fields_is(entry, "status", "enabled");
        settings->mac = port_in(build, false, lag)->mac;
        settings->mtu = 0;
    }
}

/* In our own namespace, the LAGs are teamd's. */
static void add_lags(const struct build *build)
{
    if (!build->has_chip)
        return;
    FOR_EACH_ENTRY(each, build, APPL_LAGS)
        if (ifname_is_valid(each.key))
            want_lag(build, each.key);
    FOR_EACH_ENTRY(each, build, APPL_LAG_MEMBERS)
        add_member(build, each.key, each.value);
}

/* VRFs and addresses */

static void add_vrf(const struct build *build, const char *name)
{
    interface_config_vrf(build->wanted->chip, name);
    if (!tables_have_daemon(build->sources->tables, "vrfmgrd"))
        interface_config_vrf(build->wanted->host, name);
}

bool wanted_vrf_is_in_use(const struct tables *tables, const struct routes *routes,
                          const char *name)
{
    FOR_EACH_KEY(each, tables_get(tables, APPL_INTERFACES))
        if (strcmp(vrf_of(each.value), name) == 0)
            return true;
    return routes_use_vrf(routes, name);
}

static void add_vrfs(const struct build *build)
{
    const struct link_view *chip = build->sources->chip;

    FOR_EACH_ENTRY(each, build, APPL_VRFS)
        if (ifname_is_valid(each.key))
            add_vrf(build, each.key);
    FOR_EACH_LINK(dev, chip->links)
        if (dev->vrf_table && link_view_is_ours(chip, dev) &&
            !strmap_get(&build->wanted->chip->vrfs, dev->name) &&
            wanted_vrf_is_in_use(build->sources->tables, build->sources->routes, dev->name)) {
            add_vrf(build, dev->name);
            add_waiting(build, APPL_VRFS, dev->name,
                        "its deletion waits for its interfaces and routes");
            strmap_add(&build->wanted->held_vrfs, dev->name);
        }
}

static bool is_loopback(const char *name)
{
    return text_starts_with(name, "Loopback");
}

/* `address` is NULL for the interface's own entry. */
static void add_interface_to(const struct build *build, bool of_host, const char *name,
                             const char *vrf, const struct ipprefix *address)
{
    struct port_config *port = port_in(build, of_host, name);

    copy_text(port->vrf, sizeof port->vrf, vrf);
    if (is_loopback(name)) {
        port->is_loopback = true;
        port->admin = ADMIN_UP;
    }
    if (address)
        port_config_add_address(port, address);
}

static bool has_address(const struct link_view *view, const char *name,
                        const struct ipprefix *address)
{
    const struct netdev *dev = link_table_by_name(view->links, name);

    return dev && strmap_get(&view->addresses, link_view_address_key(dev->ifindex, address).text);
}

/* The interface's own entry gives an address its VRF. If that entry has gone, an address that is in
 * place stays there. Returns NULL if it must wait. */
static const char *vrf_for(const struct build *build, const char *name,
                           const struct ipprefix *address)
{
    const struct fields *own = tables_entry(build->sources->tables, APPL_INTERFACES, name);
    const struct link_view *view = is_loopback(name) ? build->sources->host : build->sources->chip;
    const struct netdev *master = master_of(view, name);

    if (own)
        return vrf_of(own);
    if (!has_address(view, name, address))
        return NULL;
    add_waiting(build, APPL_INTERFACES, name, "its deletion waits for its addresses");
    return master && master->vrf_table ? master->name : "";
}

static void add_interface(const struct build *build, const char *key, const struct fields *entry)
{
    char name[IFNAME_SIZE];
    const char *rest = key_split(key, ':', name);
    struct ipprefix address = {0};

    if (!rest || (*rest && !interface_address_parse(rest, &address)))
        return;
    const char *vrf = vrf_for(build, name, &address);

    if (!vrf || (*vrf && !strmap_get(&build->wanted->chip->vrfs, vrf))) {
        add_waiting(build, APPL_INTERFACES, key,
                    vrf ? "waits for its VRF" : "waits for its interface's own entry");
        return;
    }
    if (build->has_chip && !is_loopback(name) && strcmp(name, "lo") != 0) {
        want_lag(build, name);
        add_interface_to(build, false, name, vrf, *rest ? &address : NULL);
    }
    add_interface_to(build, true, name, vrf, *rest ? &address : NULL);
    if (fields_is(entry, "mpls", "enable"))
        strmap_add(&build->wanted->labelled, name);
}

struct wanted wanted_new(const struct wanted_sources *sources)
{
    struct wanted wanted = {.chip = interface_config_new()};
    const struct build build = {sources, &wanted, sources->host != sources->chip};

    wanted.host = build.has_chip ? interface_config_new() : wanted.chip;
    wanted.devices.own_addresses = wanted.host;
    add_vrfs(&build);
    add_ports(&build);
    add_lags(&build);
    FOR_EACH_ENTRY(each, &build, APPL_INTERFACES)
        add_interface(&build, each.key, each.value);
    return wanted;
}

void wanted_clear(struct wanted *wanted)
{
    strmap_clear(&wanted->devices.ports, free);
    strmap_clear(&wanted->devices.lags, NULL);
    strmap_clear(&wanted->waiting, NULL);
    strmap_clear(&wanted->labelled, NULL);
    strmap_clear(&wanted->held_vrfs, NULL);
}
