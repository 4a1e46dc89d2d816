/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Publishes the state of the ports: "oper_status" in APPL_DB's PORT_TABLE and, unless SONiC's
 * portsyncd has started, STATE_DB's PORT_TABLE, for which teammgrd waits. */
#ifndef SWITCHAGENT_SONIC_PORT_STATE_H
#define SWITCHAGENT_SONIC_PORT_STATE_H

#include "switchagent/sonic/devices.h"

/* All zeros has published nothing. */
struct port_state {
    struct strmap in_appl_db;
    struct strmap in_state_db;
};

/* Adds what has changed since the last call. `appl_batch` is to be written in place. */
void port_state_publish(struct port_state *state, const struct tables *tables,
                        const struct devices *devices, struct sonicdb_batch *appl_batch,
                        struct sonicdb_batch *state_batch);

/* A producer may have replaced this port's entry. */
void port_state_repeat(struct port_state *state, const char *name);

void port_state_clear(struct port_state *state);

#endif
