/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where SONiC's databases are, and the names of the tables that this package uses. */
#ifndef SONICDB_LAYOUT_H
#define SONICDB_LAYOUT_H

#include <sys/un.h>

#define SONICDB_LAYOUT_PATH "/var/run/redis/sonic-db/database_config.json"

/* APPL_DB and STATE_DB */
#define SONICDB_LAG_TABLE        "LAG_TABLE"
#define SONICDB_LAG_MEMBER_TABLE "LAG_MEMBER_TABLE"
#define SONICDB_NEIGH_TABLE      "NEIGH_TABLE"
#define SONICDB_ROUTE_TABLE      "ROUTE_TABLE"
#define SONICDB_PORT_TABLE       "PORT_TABLE"

/* APPL_DB */
#define SONICDB_INTF_TABLE          "INTF_TABLE"
#define SONICDB_LABEL_ROUTE_TABLE   "LABEL_ROUTE_TABLE"
#define SONICDB_NEXTHOP_GROUP_TABLE "NEXTHOP_GROUP_TABLE"
#define SONICDB_VNET_ROUTE_TABLE    "VNET_ROUTE_TABLE"
#define SONICDB_VNET_TUNNEL_TABLE   "VNET_ROUTE_TUNNEL_TABLE"
#define SONICDB_VRF_TABLE           "VRF_TABLE"

/* A channel of APPL_STATE_DB's server. */
#define SONICDB_ROUTE_RESPONSES "APPL_DB_ROUTE_TABLE_RESPONSE_CHANNEL"

/* STATE_DB */
#define SONICDB_MACSEC_SA_TABLE     "MACSEC_INGRESS_SA_TABLE"
#define SONICDB_NEIGH_RESTORE_TABLE "NEIGH_RESTORE_TABLE"
#define SONICDB_WARM_ENABLE_TABLE   "WARM_RESTART_ENABLE_TABLE"
#define SONICDB_WARM_STATE_TABLE    "WARM_RESTART_TABLE"

/* CONFIG_DB */
#define SONICDB_DEVICE_METADATA       "DEVICE_METADATA"
#define SONICDB_INTERFACE             "INTERFACE"
#define SONICDB_PORT                  "PORT"
#define SONICDB_PORTCHANNEL           "PORTCHANNEL"
#define SONICDB_PORTCHANNEL_INTERFACE "PORTCHANNEL_INTERFACE"
#define SONICDB_PORTCHANNEL_MEMBER    "PORTCHANNEL_MEMBER"
#define SONICDB_WARM_RESTART          "WARM_RESTART"

/* Of a port or a LAG whose entry has no "mtu". */
#define SONICDB_DEFAULT_MTU "9100"

/* A longer key is cut, and marked so that it is no valid name. */
#define SONICDB_MAX_KEY 400

enum sonicdb_id {
    SONICDB_APPL,
    SONICDB_CONFIG,
    SONICDB_STATE,
    SONICDB_APPL_STATE, /* Only for routes. If the layout lacks it: number 14, beside APPL_DB. */
};

enum {
    SONICDB_COUNT = SONICDB_APPL_STATE + 1,
};

struct sonicdb_location {
    char socket[sizeof((struct sockaddr_un *)0)->sun_path]; /* Empty: use TCP. */
    char host[256];
    int port;
    int number;        /* For SELECT. */
    char separator[2]; /* One character, as a string. */
};

struct sonicdb_layout {
    struct sonicdb_location databases[SONICDB_COUNT];
};

/*
 * Reads a database_config.json. A NULL `path` means SONiC's own file or, if that does not exist,
 * the usual socket and numbers. Logs the cause and returns a negative errno on failure.
 */
int sonicdb_layout_load(struct sonicdb_layout *layout, const char *path);

/* Such as "APPL_DB". */
const char *sonicdb_name(enum sonicdb_id id);

/* The socket path or host name, for messages. */
const char *sonicdb_address(const struct sonicdb_location *location);

#endif
