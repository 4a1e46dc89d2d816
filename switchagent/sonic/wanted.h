/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What PORT_TABLE, LAG_TABLE, LAG_MEMBER_TABLE, VRF_TABLE and INTF_TABLE ask of the chip and of the
 * host. It is worked out anew after each change, as these tables are small. */
#ifndef SWITCHAGENT_SONIC_WANTED_H
#define SWITCHAGENT_SONIC_WANTED_H

#include "switchagent/chip/config.h"
#include "switchagent/interfaces/view.h"
#include "switchagent/sonic/routes.h"

struct wanted_sources {
    const struct tables *tables;
    const struct routes *routes;
    const struct link_view *chip;
    const struct link_view *host; /* The same, unless the chip is another namespace. */
    bool is_complete;             /* If not, a missing entry may merely be late. */
};

struct wanted {
    struct interface_config *chip;
    struct interface_config *host; /* The same, unless the chip is another namespace. */
    struct chip_config devices;
    struct strmap waiting;   /* From TABLE:KEY to a fixed text that says what it waits for. */
    struct strmap labelled;  /* The interfaces that take labelled packets. */
    struct strmap held_vrfs; /* VRFs without an entry, kept until their last user goes. */
};

/* Returns why an entry of those tables is bad, or NULL. We still apply a bad entry's valid
 * fields. */
const char *wanted_check_entry(enum table table, const char *key, const struct fields *entry);

/* Whether the key is that of a port, and not one of PORT_TABLE's markers. */
bool wanted_is_port(const char *key);

bool wanted_vrf_is_in_use(const struct tables *tables, const struct routes *routes,
                          const char *name);

struct wanted wanted_new(const struct wanted_sources *sources);

/* Leaves `chip` and `host` to the caller. */
void wanted_clear(struct wanted *wanted);

#endif
