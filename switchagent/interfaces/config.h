/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What ports, addresses and VRFs should be. */
#ifndef SWITCHAGENT_INTERFACES_CONFIG_H
#define SWITCHAGENT_INTERFACES_CONFIG_H

#include "util/hwaddr.h"
#include "util/ipaddr.h"
#include "util/json.h"
#include "util/strmap.h"

enum {
    MIN_MTU = 68,
    MAX_MTU = 65535,
};

enum admin_state {
    ADMIN_UNSPECIFIED,
    ADMIN_UP,
    ADMIN_DOWN,
};

/* All zeros leaves the admin state, the MTU and the MAC address as they are. */
struct port_config {
    enum admin_state admin;
    uint32_t mtu;
    struct mac mac;
    bool is_loopback;        /* A dummy device is made for it if there is none. */
    char vrf[IFNAME_SIZE];   /* Empty for the default VRF. */
    struct strmap addresses; /* From the text of each to its struct ipprefix. */
};

struct vrf_config {
    uint32_t table; /* With 0, the VRF keeps its table, or gets any free one. */
};

struct interface_config {
    struct strmap ports; /* By name. */
    struct strmap vrfs;
};

struct interface_config *interface_config_new(void);
void interface_config_free(struct interface_config *config); /* Takes NULL. */

/* Reads the keys "ports" and "vrfs" of `root`, which may be NULL, and ignores its others. Returns
 * NULL if they are bad, and names the key and the cause. */
struct interface_config *interface_config_parse(const json_t *root, struct problem *problem);

/* Each returns the entry of that name, after adding an empty one if there is none. */
struct port_config *interface_config_port(struct interface_config *config, const char *name);
struct vrf_config *interface_config_vrf(struct interface_config *config, const char *name);

/* Parses ADDRESS or ADDRESS/LENGTH. Refuses a multicast or unspecified address. */
bool interface_address_parse(const char *text, struct ipprefix *address);

void port_config_add_address(struct port_config *port, const struct ipprefix *address);
bool port_config_has_address(const struct port_config *port, const struct ipprefix *address);

#endif
