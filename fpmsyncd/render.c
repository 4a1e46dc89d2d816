/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/render.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sonicdb/route_entry.h"
#include "util/alloc.h"

enum {
    VTEP_KEY_SIZE = 80
};

/* Protocols */

/* SONiC reads no rt_protos.d, so FRR's static routes are "0xc4" there and here. */
static void read_protocol_names(struct renderer *renderer)
{
    FILE *file = fopen("/etc/iproute2/rt_protos", "re");
    char line[256];

    if (!file)
        file = fopen("/usr/share/iproute2/rt_protos", "re");
    if (!file)
        return;
    while (fgets(line, sizeof line, file)) {
        char *rest = NULL;
        unsigned long number = strtoul(line, &rest, 0);
        const char *name = rest != line ? strtok_r(rest, " \t\r\n", &rest) : NULL;

        if (name && *name != '#' && number <= UINT8_MAX && !renderer->protocol_names[number])
            renderer->protocol_names[number] = xstrdup(name);
    }
    (void)fclose(file);
}

void renderer_init(struct renderer *renderer, const struct link_table *links)
{
    *renderer = (struct renderer){.links = links};
    read_protocol_names(renderer);
    for (unsigned number = 0; number <= UINT8_MAX; number++)
        if (!renderer->protocol_names[number])
            renderer->protocol_names[number] = xasprintf("0x%x", number);
}

void renderer_clear(struct renderer *renderer)
{
    for (size_t number = 0; number <= UINT8_MAX; number++)
        free(renderer->protocol_names[number]);
    renderer_forget_router_macs(renderer);
}

void render_protocol(const struct renderer *renderer, uint8_t protocol, struct fields *entry)
{
    fields_set(entry, "protocol", renderer->protocol_names[protocol]);
}

/* EVPN */

/* SONiC writes an IPv4 VTEP as an IPv4 address, even where an IPv6 route has it IPv4-mapped. */
static struct ipaddr vtep_of(const struct ipaddr *gateway)
{
    static const uint8_t mapped[IPV6_SIZE - IPV4_SIZE] = {[10] = 0xff, 0xff};

    if (gateway->version == IP_V6 && memcmp(gateway->bytes, mapped, sizeof mapped) == 0)
        return ipaddr_from_bytes(gateway->bytes + sizeof mapped, IPV4_SIZE);
    return *gateway;
}

bool renderer_note_router_mac(struct renderer *renderer, const struct neighbour *entry,
                              bool deleted)
{
    const struct netdev *tunnel = link_table_by_index(renderer->links, entry->ifindex);
    const struct mac mac = mac_from_hwaddr(&entry->lladdr);
    char key[VTEP_KEY_SIZE];

    if (!entry->address.version || entry->lladdr.size != MAC_SIZE)
        return false;
    (void)snprintf(key, sizeof key, "%s %u", ipaddr_format(&entry->address).text,
                   tunnel ? tunnel->vni : 0);

    struct mac *known = strmap_get(&renderer->router_macs, key);
    bool is_same = known && mac_equal(known, &mac);
    if (deleted && is_same) {
        free(strmap_remove(&renderer->router_macs, key));
        return true;
    }
    if (deleted || is_same)
        return false;
    if (!known)
        *strmap_slot(&renderer->router_macs, key) = known = xmalloc(sizeof *known);
    *known = mac;
    return true;
}

void renderer_forget_router_macs(struct renderer *renderer)
{
    strmap_clear(&renderer->router_macs, free);
}

/* FRR 8.4 usually omits the VNI. We take an onlink path over a bridge with a VXLAN device for an
 * EVPN path, and use that device's VNI. */
static uint32_t implied_vni(const struct renderer *renderer, const struct nexthop *path)
{
    if (path->onlink && path->gateway.version && !ipaddr_is_link_local(&path->gateway))
        FOR_EACH_LINK(dev, renderer->links)
            if (dev->vni && dev->master == path->ifindex)
                return dev->vni;
    return 0;
}

static const struct mac *router_mac_of(const struct renderer *renderer, const struct nexthop *path,
                                       uint32_t vni)
{
    char key[VTEP_KEY_SIZE];

    (void)snprintf(key, sizeof key, "%s %u", ipaddr_format(&path->gateway).text, vni);
    return strmap_get(&renderer->router_macs, key);
}

bool render_complete_paths(const struct renderer *renderer, struct nexthop *paths, size_t count)
{
    for (struct nexthop *path = paths; path < paths + count; path++) {
        if (!path->vni)
            path->vni = implied_vni(renderer, path);
        if (!path->vni)
            continue;
        path->gateway = vtep_of(&path->gateway);
        if (!mac_is_zero(&path->router_mac))
            continue;

        const struct mac *mac = router_mac_of(renderer, path, path->vni);
        if (!mac) /* A single VXLAN device for all VNIs reports VNI 0. */
            mac = router_mac_of(renderer, path, 0);
        if (!mac)
            return false;
        path->router_mac = *mac;
    }
    return true;
}

/* Lists */

static const char *name_of(const struct renderer *renderer, const struct nexthop *path)
{
    const struct netdev *dev = link_table_by_index(renderer->links, path->ifindex);

    return dev ? dev->name : "unknown";
}

bool render_is_management(const struct renderer *renderer, const struct nexthop *paths,
                          size_t count)
{
    static const char *const names[] = {"eth0", "docker0", "eth1-midplane", NULL};

    return count == 1 && text_is_one_of(name_of(renderer, paths), names);
}

static void add_text(struct buffer *list, const char *text)
{
    buffer_add(list, text, strlen(text));
}

static void add_number(struct buffer *list, const char *before, uint32_t number)
{
    char text[16];

    (void)snprintf(text, sizeof text, "%u", number);
    add_text(list, before);
    add_text(list, text);
}

struct job {
    const struct renderer *renderer;
    enum entry_kind kind;
    enum ip_version version;
    const struct nexthop *paths;
    size_t count;
    struct fields *entry;
};

static void add_item(const struct job *job, enum route_list which, const struct nexthop *path,
                     struct buffer *list)
{
    const char *action = job->kind == ENTRY_LABEL_ROUTE ? "swap" : "push";

    if (which == LIST_IFNAME)
        add_text(list, name_of(job->renderer, path));
    else if (which == LIST_WEIGHT || which == LIST_VNI)
        add_number(list, "", which == LIST_VNI ? path->vni : path->weight);
    else if (which == LIST_ROUTER_MAC)
        add_text(list, mac_format(&path->router_mac).text);
    else if (which == LIST_LABELS && !path->label_count)
        add_text(list, "na");
    else if (which == LIST_LABELS)
        for (size_t i = 0; i < path->label_count; i++)
            add_number(list, i ? "/" : action, path->labels[i]);
    else if (path->gateway.version)
        add_text(list, ipaddr_format(&path->gateway).text);
    else
        add_text(list, job->version == IP_V6 ? "::" : "0.0.0.0");
}

static void add_list(const struct job *job, enum route_list which)
{
    struct buffer list = {0};

    for (size_t i = 0; i < job->count; i++) {
        buffer_add(&list, ",", i > 0);
        add_item(job, which, &job->paths[i], &list);
    }
    buffer_add(&list, "", 1);
    fields_set(job->entry, route_list_fields[which], list.data);
    buffer_clear(&list);
}

void render_paths(const struct renderer *renderer, enum entry_kind kind, enum ip_version version,
                  const struct nexthop *paths, size_t count, bool with_weights,
                  struct fields *entry)
{
    const struct job job = {renderer, kind, version, paths, count, entry};
    bool has_labels = false;
    bool is_evpn = false;

    if (kind == ENTRY_VNET_ROUTE && text_starts_with(name_of(renderer, paths), "Brvxlan")) {
        add_list(&job, LIST_ENDPOINT);
        return;
    }
    add_list(&job, LIST_NEXTHOP);
    add_list(&job, LIST_IFNAME);
    if (kind == ENTRY_VNET_ROUTE)
        return;
    for (size_t i = 0; i < count; i++) {
        has_labels |= paths[i].label_count > 0;
        is_evpn |= paths[i].vni > 0;
    }
    if (has_labels)
        add_list(&job, LIST_LABELS);
    if (kind == ENTRY_LABEL_ROUTE) {
        fields_set(entry, "mpls_pop", "1");
    } else if (is_evpn) {
        add_list(&job, LIST_VNI);
        add_list(&job, LIST_ROUTER_MAC);
    } else if (with_weights) {
        add_list(&job, LIST_WEIGHT);
    }
}
