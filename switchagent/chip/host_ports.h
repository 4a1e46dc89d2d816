/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Host interfaces. Each is one end of a veth in our own namespace, with the name of its front port.
 * The other end is in the chip, and is called "cpu" and the port's ifindex. */
#ifndef SWITCHAGENT_CHIP_HOST_PORTS_H
#define SWITCHAGENT_CHIP_HOST_PORTS_H

#include "switchagent/chip/config.h"
#include "switchagent/interfaces/view.h"

struct host_ports {
    struct link_view *chip;
    struct link_view *host; /* This view records all writes and problems. */
    int host_namespace;     /* A descriptor. */
    struct strmap written;  /* From a port's name to a checksum of the filters that it was given. */
};

/* Makes the missing ones, has their carriers follow the ports, and writes the traps. */
void host_ports_apply(struct host_ports *ports, const struct chip_config *config);

void host_ports_prune(struct host_ports *ports, const struct chip_config *config);

#endif
