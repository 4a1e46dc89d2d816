/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a chip in another namespace should have, besides what switchagent/interfaces/ keeps. */
#ifndef SWITCHAGENT_CHIP_CONFIG_H
#define SWITCHAGENT_CHIP_CONFIG_H

#include "switchagent/interfaces/config.h"

/* The aliases of our devices in the chip. Any other that starts with the first is from a version
 * that lays the chip out in another way. */
#define CHIP_ALIAS      "sonic"
#define CHIP_LAG_ALIAS  CHIP_ALIAS "-lag"
#define CHIP_HOST_ALIAS CHIP_ALIAS "-host"

struct chip_port {
    struct mac mac;        /* Of its host interface. If zero, the port's own. */
    char lag[IFNAME_SIZE]; /* Empty unless it is a member. */
    bool is_enabled;       /* As a member. */
};

struct chip_config {
    struct strmap ports; /* From a front port's name to its struct chip_port. */
    struct strmap lags;  /* A set of names. */

    /* Packets for the addresses in it are trapped. */
    const struct interface_config *own_addresses;
};

#endif
