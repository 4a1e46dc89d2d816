/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/devices.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/netns.h"
#include "switchagent/chip/chip.h"
#include "switchagent/interfaces/interfaces.h"
#include "switchagent/sonic/wanted.h"
#include "util/alloc.h"
#include "util/log.h"
#include "wr/checksum.h"

static const struct owner_mark mark = {.alias = CHIP_ALIAS, .protocol = FIB_PROTOCOL_SONIC};

struct devices {
    struct ev_loop *loop;
    int netns;
    void (*changed)(void *context);
    void *context;
    struct interfaces *interfaces;
    struct interfaces *host_interfaces; /* These two are NULL without a namespace. */
    struct chip *chip;
    struct wanted wanted;
    struct strmap labelled; /* From an interface that takes labels, to its ifindex. */
    bool needs_prune;
};

static int open_interfaces(void *context)
{
    struct devices *devices = context;

    return interfaces_open_as(devices->loop, mark, devices->changed, devices->context,
                              &devices->interfaces);
}

int devices_open(struct ev_loop *loop, int netns, void (*changed)(void *context), void *context,
                 struct devices **result)
{
    struct devices *devices = xmalloc(sizeof *devices);

    *devices =
        (struct devices){.loop = loop, .netns = netns, .changed = changed, .context = context};
    int error = netns_call(netns, open_interfaces, devices);

    if (!error && netns != NETNS_OWN)
        error = interfaces_open_as(loop, mark, changed, context, &devices->host_interfaces);
    if (!error && netns != NETNS_OWN)
        error = chip_open(loop, netns, mark, changed, context, &devices->chip);
    if (error)
        devices_close(devices);
    else
        *result = devices;
    return error;
}

void devices_close(struct devices *devices)
{
    if (!devices)
        return;
    chip_close(devices->chip);
    interfaces_close(devices->host_interfaces);
    interfaces_close(devices->interfaces);
    wanted_clear(&devices->wanted);
    strmap_clear(&devices->labelled, free);
    free(devices);
}

const struct link_view *devices_chip_view(const struct devices *devices)
{
    return interfaces_view(devices->interfaces);
}

const struct link_view *devices_host_view(const struct devices *devices)
{
    return interfaces_view(devices->chip ? devices->host_interfaces : devices->interfaces);
}

/* Labels */

static void set_label_input(const struct devices *devices, const char *name, bool is_on)
{
    char setting[64];
    int result = is_on ? netns_set_sysctl(devices->netns, "mpls/platform_labels", "1048575") : 0;

    (void)snprintf(setting, sizeof setting, "mpls/conf/%s/input", name);
    if (result >= 0)
        result = netns_set_sysctl(devices->netns, setting, is_on ? "1" : "0");
    if (result < 0 && is_on)
        log_warning("%s: cannot enable MPLS, which needs mpls_router: %s", name, strerror(-result));
}

/* Only for a chip in another namespace: in our own, the operator sets the sysctls. */
static void apply_labels(struct devices *devices)
{
    const struct link_table *links = devices_chip_view(devices)->links;

    FOR_EACH_KEY(each, &devices->labelled) {
        const struct netdev *dev = link_table_by_name(links, each.key);

        if (dev && dev->ifindex == *(int *)each.value &&
            strmap_get(&devices->wanted.labelled, each.key))
            continue;
        set_label_input(devices, each.key, false);
        free(strmap_remove(&devices->labelled, each.key));
    }
    FOR_EACH_KEY(each, &devices->wanted.labelled) {
        const struct netdev *dev = link_table_by_name(links, each.key);

        if (!dev || strmap_get(&devices->labelled, each.key))
            continue;
        set_label_input(devices, each.key, true);
        *strmap_slot(&devices->labelled, each.key) = xmemdup(&dev->ifindex, sizeof dev->ifindex);
    }
}

/* Applying */

/* SONiC's intfmgrd gives the host its addresses and VRFs. */
static struct interface_config *host_config(const struct wanted *wanted,
                                            const struct tables *tables)
{
    if (!tables_have_daemon(tables, "intfmgrd"))
        return wanted->host;
    interface_config_free(wanted->host);
    return interface_config_new();
}

/* We trap an address before the chip has it, or the chip would answer in the host's place. */
void devices_apply(struct devices *devices, const struct tables *tables,
                   const struct routes *routes, bool is_complete)
{
    struct wanted *wanted = &devices->wanted;

    wanted_clear(wanted);
    *wanted = wanted_new(&(struct wanted_sources){tables, routes, devices_chip_view(devices),
                                                  devices_host_view(devices), is_complete});
    if (devices->chip) {
        chip_apply(devices->chip, &wanted->devices, is_complete);
        interfaces_configure(devices->host_interfaces, host_config(wanted, tables));
    }
    interfaces_configure(devices->interfaces, wanted->chip);
    if (devices->chip)
        apply_labels(devices);
    devices->needs_prune = is_complete;
}

void devices_prune(struct devices *devices)
{
    if (!devices->needs_prune)
        return;
    devices->needs_prune = false;
    interfaces_prune(devices->interfaces);
    if (!devices->chip)
        return;
    interfaces_prune(devices->host_interfaces);
    chip_prune(devices->chip, &devices->wanted.devices);
}

bool devices_can_drop_vrf(const struct devices *devices, const struct tables *tables,
                          const struct routes *routes)
{
    FOR_EACH_KEY(each, &devices->wanted.held_vrfs)
        if (!wanted_vrf_is_in_use(tables, routes, each.key))
            return true;
    return false;
}

int devices_check(const struct devices *devices, struct problem *problem)
{
    return devices->chip ? chip_check(devices->chip, problem) : 0;
}

void devices_clear(struct devices *devices)
{
    if (devices->chip)
        chip_clear(devices->chip);
    interfaces_configure(devices->interfaces, interface_config_new());
    interfaces_prune(devices->interfaces);
}

/* Status */

bool devices_are_in_use(const struct devices *devices)
{
    const struct link_view *view = devices_chip_view(devices);

    FOR_EACH_LINK(dev, view->links)
        if (text_starts_with(dev->alias, CHIP_ALIAS))
            return true;
    FOR_EACH_KEY(each, &view->addresses)
        if (((const struct ifaddr_entry *)each.value)->protocol == mark.protocol)
            return true;
    return false;
}

uint32_t devices_checksum(const struct devices *devices)
{
    uint32_t sum = 0;

    FOR_EACH_LINK(dev, devices_chip_view(devices)->links)
        sum += checksum_add((uint32_t)dev->ifindex, dev->name, strlen(dev->name));
    FOR_EACH_LINK(dev, devices_host_view(devices)->links)
        sum += checksum_add(dev->lower_up, &dev->ifindex, sizeof dev->ifindex);
    return sum;
}

static void list_problems(const struct link_view *view, const char *where, struct waiting *waiting)
{
    FOR_EACH_KEY(each, &view->problems)
        waiting_add(waiting, where, each.key, 1, each.value);
}

void devices_list_waiting(const struct devices *devices, struct waiting *waiting)
{
    FOR_EACH_KEY(each, &devices->wanted.waiting)
        waiting_add(waiting, NULL, each.key, 1, each.value);
    list_problems(devices_chip_view(devices), NULL, waiting);
    if (!devices->chip)
        return;
    list_problems(chip_lag_view(devices->chip), NULL, waiting);
    list_problems(chip_host_view(devices->chip), "host", waiting);
    list_problems(devices_host_view(devices), "host", waiting);
}

uint64_t devices_chip_writes(const struct devices *devices)
{
    return devices_chip_view(devices)->writes +
           (devices->chip ? chip_lag_view(devices->chip)->writes : 0);
}

uint64_t devices_host_writes(const struct devices *devices)
{
    return devices->chip
               ? devices_host_view(devices)->writes + chip_host_view(devices->chip)->writes
               : 0;
}
