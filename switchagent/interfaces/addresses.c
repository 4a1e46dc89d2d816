/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/interfaces/addresses.h"

#include <errno.h>

/* Another address of the same device, for which `matches` holds; or NULL. */
static const struct ifaddr_entry *
find_other(const struct link_view *view, const struct ifaddr_entry *address,
           bool (*matches)(const struct ipprefix *own, const struct ipprefix *other))
{
    const struct address_key start = link_view_address_key(address->ifindex, NULL);

    FOR_EACH_KEY_WITH_PREFIX(each, &view->addresses, start.text) {
        const struct ifaddr_entry *other = each.value;

        if (other != address && matches(&address->prefix, &other->prefix))
            return other;
    }
    return NULL;
}

static bool shares_ipv4_subnet(const struct ipprefix *own, const struct ipprefix *other)
{
    return own->address.version == IP_V4 && own->length == other->length &&
           ipprefix_contains(own, &other->address);
}

static bool is_same_ipv6_address(const struct ipprefix *own, const struct ipprefix *other)
{
    return own->address.version == IP_V6 && ipaddr_equal(&own->address, &other->address);
}

static void remove_address(struct link_view *view, const char *name,
                           const struct ifaddr_entry *address)
{
    if (find_other(view, address, shares_ipv4_subnet) &&
        !link_view_wrote(view, name, ifaddr_promote_secondaries(view->route, address->ifindex),
                         "set promote_secondaries"))
        return;

    int error = ifaddr_delete(view->route, address);
    if (error != -EADDRNOTAVAIL && error != -ENODEV)
        link_view_wrote(view, name, error, "remove %s", ipprefix_format(&address->prefix).text);
}

static void add_address(struct link_view *view, const char *name,
                        const struct ifaddr_entry *address)
{
    const struct ifaddr_entry *other_length = find_other(view, address, is_same_ipv6_address);
    const struct ip_text text = ipprefix_format(&address->prefix);

    if (other_length && other_length->protocol != view->mark.protocol) {
        link_view_report(view, name, "cannot add %s: someone else has added %s", text.text,
                         ipprefix_format(&other_length->prefix).text);
        return;
    }
    if (other_length)
        remove_address(view, name, other_length);

    int error = ifaddr_add(view->route, address);
    if (error != -EEXIST) /* Its event is on its way. */
        link_view_wrote(view, name, error, "add %s", text.text);
}

void addresses_add_missing(struct link_view *view, const struct netdev *dev,
                           const struct port_config *port)
{
    FOR_EACH_KEY(each, &port->addresses) {
        const struct ifaddr_entry address = {
            .ifindex = dev->ifindex,
            .prefix = *(const struct ipprefix *)each.value,
            .protocol = view->mark.protocol,
        };

        if (!strmap_get(&view->addresses, link_view_address_key(dev->ifindex, each.value).text))
            add_address(view, dev->name, &address);
    }
}

void addresses_prune(struct link_view *view, const struct interface_config *config)
{
    FOR_EACH_KEY(each, &view->addresses) {
        const struct ifaddr_entry *address = each.value;
        const struct netdev *dev = link_table_by_index(view->links, address->ifindex);

        if (!dev || address->protocol != view->mark.protocol)
            continue;

        const struct port_config *port = strmap_get(&config->ports, dev->name);
        if (!port || !port_config_has_address(port, &address->prefix))
            remove_address(view, dev->name, address);
    }
}
