/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/interfaces/config.h"

#include <stdlib.h>

#include "util/alloc.h"

struct interface_config *interface_config_new(void)
{
    return xcalloc(1, sizeof(struct interface_config));
}

static void free_port(void *value)
{
    struct port_config *port = value;

    strmap_clear(&port->addresses, free);
    free(port);
}

void interface_config_free(struct interface_config *config)
{
    if (!config)
        return;
    strmap_clear(&config->ports, free_port);
    strmap_clear(&config->vrfs, free);
    free(config);
}

static void *find_or_add(struct strmap *map, const char *key, size_t size)
{
    void **slot = strmap_slot(map, key);

    if (!*slot)
        *slot = xcalloc(1, size);
    return *slot;
}

struct port_config *interface_config_port(struct interface_config *config, const char *name)
{
    return find_or_add(&config->ports, name, sizeof(struct port_config));
}

struct vrf_config *interface_config_vrf(struct interface_config *config, const char *name)
{
    return find_or_add(&config->vrfs, name, sizeof(struct vrf_config));
}

bool interface_address_parse(const char *text, struct ipprefix *address)
{
    if (!ipprefix_parse(text, address))
        return false;

    uint8_t first = address->address.bytes[0];
    bool is_multicast = address->address.version == IP_V4 ? first >> 4 == 0xe : first == 0xff;
    return !is_multicast && !ipaddr_is_unspecified(&address->address);
}

void port_config_add_address(struct port_config *port, const struct ipprefix *address)
{
    struct ipprefix *copy =
        find_or_add(&port->addresses, ipprefix_format(address).text, sizeof *copy);

    *copy = *address;
}

bool port_config_has_address(const struct port_config *port, const struct ipprefix *address)
{
    return strmap_get(&port->addresses, ipprefix_format(address).text);
}
