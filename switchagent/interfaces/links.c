/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/interfaces/links.h"

#include <errno.h>

#include "kernel/virtual_link.h"

enum {
    FIRST_FREE_TABLE = 1001 /* As SONiC numbers them. */
};

static bool create(struct link_view *view, struct virtual_link link)
{
    link.alias = view->mark.alias;
    bool worked =
        link_view_wrote(view, link.name, virtual_link_create(view->route, &link), "create it");

    link_view_reread(view, link.name);
    return worked;
}

static bool destroy(struct link_view *view, const struct netdev *dev)
{
    int error = netdev_delete(view->route, dev->ifindex);

    return error == -ENODEV || link_view_wrote(view, dev->name, error, "delete it");
}

static uint32_t free_table(const struct link_view *view)
{
    uint32_t table = FIRST_FREE_TABLE;

    while (link_table_by_vrf_table(view->links, table))
        table++;
    return table;
}

/* A VRF cannot change its table, and two must not share one. So we delete a conflicting VRF of ours
 * now, without waiting for links_prune(). */
static bool make_room(struct link_view *view, const char *name, const struct netdev *holder)
{
    if (!holder)
        return true;
    if (holder->vrf_table && link_view_is_ours(view, holder)) {
        bool is_gone = destroy(view, holder);

        link_view_refresh(view);
        return is_gone;
    }
    if (holder->vrf_table)
        link_view_report(view, name, "someone else's VRF %s has table %u", holder->name,
                         holder->vrf_table);
    else
        link_view_report(view, name, "a device that is no VRF has this name");
    return false;
}

static bool is_vrf_as_configured(const struct netdev *dev, const struct vrf_config *vrf)
{
    return dev && vrf && dev->vrf_table && (!vrf->table || vrf->table == dev->vrf_table);
}

static void make_vrf(struct link_view *view, const char *name, const struct vrf_config *vrf)
{
    if (!is_vrf_as_configured(link_table_by_name(view->links, name), vrf)) {
        uint32_t table = vrf->table ? vrf->table : free_table(view);

        if (!make_room(view, name, link_table_by_vrf_table(view->links, table)) ||
            !make_room(view, name, link_table_by_name(view->links, name)) ||
            !create(view,
                    (struct virtual_link){.kind = LINK_VRF, .name = name, .vrf_table = table}))
            return;
    }

    const struct netdev *dev = link_table_by_name(view->links, name);
    if (dev && !dev->admin_up && link_view_is_ours(view, dev))
        link_view_wrote(view, name, netdev_set_admin(view->route, dev->ifindex, true), "set it up");
}

void links_make_vrfs(struct link_view *view, const struct interface_config *config)
{
    FOR_EACH_KEY(each, &config->vrfs)
        make_vrf(view, each.key, each.value);
}

void links_make_loopback(struct link_view *view, const char *name)
{
    if (!link_table_by_name(view->links, name))
        create(view, (struct virtual_link){.kind = LINK_DUMMY, .name = name});
}

void links_apply_settings(struct link_view *view, const struct netdev *dev,
                          const struct port_config *port)
{
    const struct hwaddr mac = hwaddr_from_mac(&port->mac);
    bool up = port->admin == ADMIN_UP;

    if (!mac_is_zero(&port->mac) && !hwaddr_equal(&mac, &dev->addr))
        link_view_wrote(view, dev->name, netdev_set_addr(view->route, dev->ifindex, &mac),
                        "set the address %s", hwaddr_format(&mac).text);
    if (port->mtu && port->mtu != dev->mtu)
        link_view_wrote(view, dev->name, netdev_set_mtu(view->route, dev->ifindex, port->mtu),
                        "set the MTU to %u", port->mtu);
    if (port->admin != ADMIN_UNSPECIFIED && up != dev->admin_up)
        link_view_wrote(view, dev->name, netdev_set_admin(view->route, dev->ifindex, up),
                        "set it %s", up ? "up" : "down");
}

bool links_join_vrf(struct link_view *view, const struct interface_config *config,
                    const struct netdev *dev, const struct port_config *port)
{
    const struct netdev *master = link_table_by_index(view->links, dev->master);
    const struct netdev *vrf = link_table_by_name(view->links, port->vrf);

    if (!*port->vrf) {
        if (!master || !master->vrf_table ||
            !(link_view_is_ours(view, master) || strmap_get(&config->vrfs, master->name)))
            return true;
        return link_view_wrote(view, dev->name, netdev_set_master(view->route, dev->ifindex, 0),
                               "leave %s", master->name);
    }
    if (!is_vrf_as_configured(vrf, strmap_get(&config->vrfs, port->vrf))) {
        link_view_report(view, dev->name, "waits for the VRF %s", port->vrf);
        return false;
    }
    if (master && !master->vrf_table) {
        link_view_report(view, dev->name, "cannot join %s: it is a member of %s", port->vrf,
                         master->name);
        return false;
    }
    return master == vrf ||
           link_view_wrote(view, dev->name,
                           netdev_set_master(view->route, dev->ifindex, vrf->ifindex), "join %s",
                           port->vrf);
}

void links_prune(struct link_view *view, const struct interface_config *config)
{
    FOR_EACH_LINK(dev, view->links)
        if (link_view_is_ours(view, dev) &&
            !strmap_get(dev->vrf_table ? &config->vrfs : &config->ports, dev->name))
            destroy(view, dev);
}
