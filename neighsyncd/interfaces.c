/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/interfaces.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "neighsyncd/settings.h"
#include "util/alloc.h"

enum {
    KEY_SIZE = 80, /* "IFINDEX VERSION PREFIX" */
};

void interfaces_init(struct interfaces *interfaces, const struct sonicdb_client *db)
{
    *interfaces = (struct interfaces){.links = link_table_new(), .db = db};
}

void interfaces_clear(struct interfaces *interfaces)
{
    link_table_free(interfaces->links);
    strmap_clear(&interfaces->addresses, free);
}

void interfaces_note_address(struct interfaces *interfaces, const struct ifaddr_entry *address,
                             bool deleted)
{
    char key[KEY_SIZE];

    (void)snprintf(key, sizeof key, "%d %d %s", address->ifindex, address->prefix.address.version,
                   ipprefix_format(&address->prefix).text);
    free(strmap_remove(&interfaces->addresses, key));
    if (deleted || address->tentative)
        return;
    struct ipprefix *prefix = xmalloc(sizeof *prefix);
    *prefix = address->prefix;
    *strmap_slot(&interfaces->addresses, key) = prefix;
}

static void on_address(const struct ifaddr_entry *address, bool deleted, void *context)
{
    interfaces_note_address(context, address, deleted);
}

static int dump_addresses(struct netlink *route, void *interfaces)
{
    return ifaddr_dump(route, on_address, interfaces);
}

int interfaces_load(struct interfaces *interfaces, struct netlink *route)
{
    int error = link_table_load(interfaces->links, route);

    if (error)
        return error;
    strmap_clear(&interfaces->addresses, free);
    error = netlink_repeat_dump(route, dump_addresses, interfaces);
    return error == -EAGAIN ? 0 : error;
}

static const char *master_name(const struct interfaces *interfaces, const struct netdev *dev)
{
    const struct netdev *master = dev ? link_table_by_index(interfaces->links, dev->master) : NULL;

    return master ? master->name : "";
}

const char *interfaces_vrf(const struct interfaces *interfaces, const char *name)
{
    const char *master = master_name(interfaces, link_table_by_name(interfaces->links, name));

    return text_starts_with(master, "Vrf") ? master : NULL;
}

/* Picks our address in the target's subnet, and returns true. Without one, picks any address of the
 * same family, and returns false. */
static bool choose_source(const struct interfaces *interfaces, int ifindex,
                          const struct ipaddr *target, struct ipaddr *source)
{
    char start[KEY_SIZE];

    (void)snprintf(start, sizeof start, "%d %d ", ifindex, target->version);
    FOR_EACH_KEY_WITH_PREFIX(each, &interfaces->addresses, start) {
        const struct ipprefix *own = each.value;

        *source = own->address;
        if (ipprefix_contains(own, target))
            return true;
    }
    return false;
}

/* SONiC's VLANs have carrier even without members. We assume that a port without link is unplugged,
 * but that a LAG without link is still forming. */
static bool vlan_has_its_members(const struct interfaces *interfaces, const char *vlan)
{
    const struct strmap *joined = sonicdb_client_table(interfaces->db, STATE_VLAN_MEMBERS);
    char start[IFNAME_SIZE + 1];
    bool any_has_link = false;

    (void)snprintf(start, sizeof start, "%s|", vlan);
    FOR_EACH_KEY_WITH_PREFIX(each, sonicdb_client_table(interfaces->db, CONFIG_VLAN_MEMBERS), start)
        if (!strmap_get(joined, each.key))
            return false;
    FOR_EACH_KEY_WITH_PREFIX(each, joined, start) {
        const struct netdev *dev = link_table_by_name(interfaces->links, each.key + strlen(start));

        if (dev && dev->is_team && dev->admin_up && !dev->lower_up)
            return false;
        any_has_link |= !dev || dev->lower_up;
    }
    return any_has_link;
}

static struct readiness stopped_at(struct readiness readiness, enum stage stage, const char *lacks)
{
    readiness.stage = stage;
    readiness.lacks = lacks;
    return readiness;
}

struct readiness interfaces_readiness(const struct interfaces *interfaces, const char *name,
                                      const struct ipaddr *target)
{
    const struct netdev *dev = link_table_by_name(interfaces->links, name);
    const char *vrf = settings_vrf(interfaces->db, name);
    struct readiness readiness = {.ifindex = dev ? dev->ifindex : 0};

    if (!dev || !dev->admin_up)
        return stopped_at(readiness, STAGE_DOWN, dev ? "is down" : "does not exist");
    if (vrf && strcmp(vrf, master_name(interfaces, dev)) != 0)
        return stopped_at(readiness, STAGE_DOWN, "is not in its VRF");
    if (!dev->lower_up)
        return stopped_at(readiness, STAGE_UP, "has no carrier");

    bool is_in_subnet = choose_source(interfaces, dev->ifindex, target, &readiness.sender.address);
    readiness.sender.mac = mac_from_hwaddr(&dev->addr);
    if (!readiness.sender.address.version)
        return stopped_at(readiness, STAGE_UP, "has no address");
    if (!is_in_subnet && settings_have_subnet(interfaces->db, name, target))
        return stopped_at(readiness, STAGE_CAN_SEND, "lacks a configured address");
    if (text_starts_with(name, "Vlan") && !vlan_has_its_members(interfaces, name))
        return stopped_at(readiness, STAGE_CAN_SEND, "lacks members");
    return stopped_at(readiness, STAGE_COMPLETE, NULL);
}
