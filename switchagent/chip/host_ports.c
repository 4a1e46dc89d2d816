/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/chip/host_ports.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/virtual_link.h"
#include "switchagent/chip/traps.h"
#include "util/alloc.h"
#include "wr/checksum.h"

#define CPU_PREFIX "cpu"

struct cpu_name {
    char text[IFNAME_SIZE];
};

static struct cpu_name cpu_name_of(const struct netdev *port)
{
    struct cpu_name name;

    (void)snprintf(name.text, sizeof name.text, CPU_PREFIX "%d", port->ifindex);
    return name;
}

/* Our own addresses */

static void note_address(struct strmap *addresses, const char *vrf, const struct ipaddr *address)
{
    char key[STRMAP_KEY_SIZE];

    (void)snprintf(key, sizeof key, "%s/%s", vrf, ipaddr_format(address).text);
    *strmap_slot(addresses, key) = (void *)address;
}

static const char *vrf_of(const struct link_view *view, const struct netdev *dev)
{
    while (dev && !dev->vrf_table)
        dev = link_table_by_index(view->links, dev->master);
    return dev ? dev->name : "";
}

/* An address that is no longer configured stays trapped for as long as the host has it. */
static void list_addresses(const struct host_ports *ports, const struct chip_config *config,
                           struct strmap *addresses)
{
    const struct link_view *host = ports->host;

    FOR_EACH_KEY(each, &config->own_addresses->ports) {
        const struct port_config *port = each.value;

        FOR_EACH_KEY(address, &port->addresses)
            note_address(addresses, port->vrf, &((const struct ipprefix *)address.value)->address);
    }
    FOR_EACH_KEY(each, &host->addresses) {
        const struct ifaddr_entry *address = each.value;

        if (address->protocol == host->mark.protocol)
            note_address(addresses,
                         vrf_of(host, link_table_by_index(host->links, address->ifindex)),
                         &address->prefix.address);
    }
}

/* One port */

static bool write_traps(const struct host_ports *ports, const char *name, int ifindex,
                        const struct buffer *filters)
{
    int error = traps_apply(ports->chip->route, ifindex, filters, &ports->host->writes);

    if (error)
        link_view_report(ports->host, name, "cannot write its traps: %s", strerror(-error));
    return !error;
}

static void apply_traps(struct host_ports *ports, const struct netdev *port,
                        const struct netdev *cpu, const struct strmap *addresses)
{
    struct buffer own = {0};
    char prefix[IFNAME_SIZE + 1];

    (void)snprintf(prefix, sizeof prefix, "%s/", vrf_of(ports->chip, port));
    FOR_EACH_KEY_WITH_PREFIX(each, addresses, prefix)
        buffer_add(&own, each.value, sizeof(struct ipaddr));

    const uint32_t *written = strmap_get(&ports->written, port->name);
    uint32_t checksum = checksum_add((uint32_t)cpu->ifindex, own.data, own.size);
    struct buffer to_host = {0};
    struct buffer from_host = {0};

    if (!written || *written != checksum) {
        free(strmap_remove(&ports->written, port->name));
        traps_to_host((const struct ipaddr *)own.data, own.size / sizeof(struct ipaddr),
                      cpu->ifindex, &to_host);
        traps_from_host(port->ifindex, &from_host);
        if (write_traps(ports, port->name, cpu->ifindex, &from_host) &&
            write_traps(ports, port->name, port->ifindex, &to_host))
            *strmap_slot(&ports->written, port->name) = xmemdup(&checksum, sizeof checksum);
    }
    buffer_clear(&to_host);
    buffer_clear(&from_host);
    buffer_clear(&own);
}

static void delete_cpu_end(const struct host_ports *ports, const char *name, int ifindex)
{
    int error = netdev_delete(ports->chip->route, ifindex);

    if (error != -ENODEV)
        link_view_wrote(ports->host, name, error, "delete its host interface");
}

static void create(const struct host_ports *ports, const struct netdev *port, struct mac mac)
{
    const struct cpu_name cpu = cpu_name_of(port);
    const struct virtual_link link = {
        .kind = LINK_VETH,
        .name = cpu.text,
        .alias = CHIP_HOST_ALIAS,
        .address = mac_is_zero(&mac) ? mac_from_hwaddr(&port->addr) : mac,
        .peer_name = port->name,
        .peer_namespace = ports->host_namespace,
    };

    link_view_wrote(ports->host, port->name, virtual_link_create(ports->chip->route, &link),
                    "create its host interface");
    link_view_reread(ports->chip, cpu.text);
    link_view_reread(ports->host, port->name);
}

/* Creates the host interface if needed, and returns whether it exists. If only the chip's end of
 * the veth exists, its peer is in our previous namespace, so we replace the pair. */
static bool provide(const struct host_ports *ports, const struct netdev *port, struct mac mac,
                    struct netdev *cpu)
{
    const struct cpu_name name = cpu_name_of(port);
    bool has_cpu_end = link_view_find(ports->chip, name.text, cpu);
    bool has_host_end = link_table_by_name(ports->host->links, port->name);

    if (has_cpu_end ? strcmp(cpu->alias, CHIP_HOST_ALIAS) != 0 : has_host_end) {
        link_view_report(ports->host, port->name,
                         "cannot create its host interface: someone else's device is called %s",
                         has_cpu_end ? name.text : port->name);
        return false;
    }
    if (has_host_end)
        return true;
    if (has_cpu_end)
        delete_cpu_end(ports, port->name, cpu->ifindex);
    create(ports, port, mac);
    return link_view_find(ports->chip, name.text, cpu);
}

/* Makes the host interface's carrier follow the port's. The chip's end gets the largest MTU, and no
 * link-local address, so that it sends no frames of its own. */
static void follow_port(const struct host_ports *ports, const struct netdev *port,
                        const struct netdev *cpu)
{
    struct netlink *route = ports->chip->route;

    if (cpu->mtu != MAX_MTU) {
        (void)netdev_stop_link_local_address(route, cpu->ifindex); /* IPv6 may be absent. */
        link_view_wrote(ports->host, port->name, netdev_set_mtu(route, cpu->ifindex, MAX_MTU),
                        "set the MTU of %s", cpu->name);
    }
    if (cpu->admin_up != port->lower_up)
        link_view_wrote(ports->host, port->name,
                        netdev_set_admin(route, cpu->ifindex, port->lower_up), "set %s %s",
                        cpu->name, port->lower_up ? "up" : "down");
}

void host_ports_apply(struct host_ports *ports, const struct chip_config *config)
{
    struct strmap addresses = {0};
    struct strmap provided = {0};
    struct netdev port;
    struct netdev cpu;

    FOR_EACH_KEY(each, &config->ports)
        if (link_view_find(ports->chip, each.key, &port) &&
            provide(ports, &port, ((const struct chip_port *)each.value)->mac, &cpu))
            strmap_add(&provided, each.key);

    /* The list borrows from the views, so nothing refreshes them from here on. */
    list_addresses(ports, config, &addresses);
    FOR_EACH_KEY(each, &provided)
        if (link_view_find(ports->chip, each.key, &port) &&
            link_view_find(ports->chip, cpu_name_of(&port).text, &cpu)) {
            apply_traps(ports, &port, &cpu, &addresses);
            follow_port(ports, &port, &cpu);
        }
    strmap_clear(&addresses, NULL);
    strmap_clear(&provided, NULL);
}

void host_ports_prune(struct host_ports *ports, const struct chip_config *config)
{
    FOR_EACH_LINK(cpu, ports->chip->links) {
        int64_t ifindex = 0;

        if (strcmp(cpu->alias, CHIP_HOST_ALIAS) != 0 || !text_starts_with(cpu->name, CPU_PREFIX) ||
            !parse_int(cpu->name + strlen(CPU_PREFIX), 1, INT32_MAX, &ifindex))
            continue;
        const struct netdev *port = link_table_by_index(ports->chip->links, (int)ifindex);

        if (port && strmap_get(&config->ports, port->name))
            continue;
        if (port) {
            write_traps(ports, port->name, port->ifindex, &(struct buffer){0});
            free(strmap_remove(&ports->written, port->name));
        }
        delete_cpu_end(ports, cpu->name, cpu->ifindex);
    }
    link_view_refresh(ports->chip);
    link_view_refresh(ports->host);
}
