/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tables that neighsyncd reads, and what they say. */
#ifndef NEIGHSYNCD_SETTINGS_H
#define NEIGHSYNCD_SETTINGS_H

#include "sonicdb/client.h"
#include "util/hwaddr.h"
#include "util/ipaddr.h"

enum source {
    APPL_NEIGHBOURS,
    APPL_PERMANENT,
    STATE_FLAGS,
    STATE_VLAN_MEMBERS,
    CONFIG_PORT_INTERFACES,
    CONFIG_LAG_INTERFACES,
    CONFIG_VLAN_INTERFACES,
    CONFIG_SUB_INTERFACES,
    CONFIG_PORTS,
    CONFIG_VLAN_MEMBERS,
    CONFIG_NEIGHBOURS,
    CONFIG_PEER_SWITCHES,
    CONFIG_EVPN,
    CONFIG_TIMERS,
};

bool settings_is_dual_tor(const struct sonicdb_client *db);
bool settings_has_evpn(const struct sonicdb_client *db);
bool settings_allow_link_local(const struct sonicdb_client *db, const char *interface);

/* Adds a field for each of the three settings above that is on, so that the caller can detect a
 * change. */
void settings_summarise_filter(const struct sonicdb_client *db, struct fields *summary);

/* Whether it is configured, or has the name of a VLAN or a LAG. */
bool settings_expect_interface(const struct sonicdb_client *db, const char *interface);

/* The interface's VRF, or NULL for the default one. */
const char *settings_vrf(const struct sonicdb_client *db, const char *interface);

/* Whether one of the interface's configured subnets holds this address. */
bool settings_have_subnet(const struct sonicdb_client *db, const char *interface,
                          const struct ipaddr *address);

/* Whether CONFIG_DB gives this neighbour a fixed MAC, and which. */
bool settings_static_neighbour(const struct sonicdb_client *db, const char *interface,
                               const struct ipaddr *address, struct mac *mac);

#endif
