/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/filter.h"

#include "neighsyncd/settings.h"

static const struct hwaddr broadcast = {MAC_SIZE, {0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};

static bool is_link_scope_multicast(const struct ipaddr *address)
{
    return address->bytes[0] == 0xff && (address->bytes[1] & 0x0f) == 2;
}

bool filter_admits(const struct sonicdb_client *db, const char *interface,
                   const struct ipaddr *address)
{
    if (address->version == IP_V4)
        return !ipaddr_is_link_local(address) || !settings_is_dual_tor(db);
    if (ipaddr_is_link_local(address))
        return settings_allow_link_local(db, interface);
    return !is_link_scope_multicast(address);
}

enum filter_result filter_judge(const struct sonicdb_client *db, const char *interface,
                                const struct neighbour *neighbour, bool deleted)
{
    enum neighbour_state state = neighbour->state;

    if (!filter_admits(db, interface, &neighbour->address))
        return FILTER_DELETE;
    /* With EVPN, a probe may be for a host that has moved to another switch. */
    if (state == NEIGHBOUR_PROBE && !deleted && settings_has_evpn(db))
        return FILTER_KEEP;
    if (state == NEIGHBOUR_NOARP && !neighbour->externally_learned)
        return settings_has_evpn(db) ? FILTER_DELETE : FILTER_KEEP;
    if (deleted)
        return FILTER_DELETE;
    /* A dual-ToR switch tunnels the traffic of an unresolved neighbour to its peer. */
    if (state == NEIGHBOUR_INCOMPLETE || state == NEIGHBOUR_FAILED)
        return settings_is_dual_tor(db) ? FILTER_SET_UNRESOLVED : FILTER_DELETE;
    if (!neighbour->lladdr.size || hwaddr_equal(&neighbour->lladdr, &broadcast))
        return FILTER_KEEP;
    return neighbour->lladdr.size == MAC_SIZE ? FILTER_SET : FILTER_BAD_ADDRESS;
}
