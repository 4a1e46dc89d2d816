/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Produces PORT_TABLE, VRF_TABLE and INTF_TABLE from CONFIG_DB, each unless SONiC's own daemon for
 * it has started. Only entries that it has produced are ever deleted. */
#ifndef SWITCHAGENT_SONIC_CONFIG_DB_H
#define SWITCHAGENT_SONIC_CONFIG_DB_H

#include "switchagent/sonic/tables.h"

/* All zeros has produced nothing. */
struct config_db {
    struct strmap produced[COPIED_TABLES];
};

/* Adds what has changed since the last call. */
void config_db_produce(struct config_db *config, const struct tables *tables,
                       struct sonicdb_batch *appl_batch);

/* Has the next call compare everything with Redis again. */
void config_db_clear(struct config_db *config);

#endif
