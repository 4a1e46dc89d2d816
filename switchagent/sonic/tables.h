/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tables that the agent reads, and its copies of the small ones. */
#ifndef SWITCHAGENT_SONIC_TABLES_H
#define SWITCHAGENT_SONIC_TABLES_H

#include "sonicdb/client.h"
#include "util/hwaddr.h"
#include "util/text.h"

/* Its one entry says that APPL_DB has been reconciled with the chip, and not emptied since. */
#define MARK_TABLE "SWITCHAGENT_TABLE"
#define MARK_KEY   "view"

enum table {
    /* Consumed, and copied whole. */
    APPL_PORTS,
    APPL_LAGS,
    APPL_LAG_MEMBERS,
    APPL_VRFS,
    APPL_INTERFACES,

    /* Consumed. */
    APPL_NEIGHBOURS,
    APPL_GROUPS,
    APPL_ROUTES,
    APPL_LABEL_ROUTES,

    APPL_MARK,
    ANSWERED_ROUTES,
    STATE_FLAGS,
    STATE_RESTARTS,
    CONFIG_DEVICE,
    CONFIG_PORTS,
    CONFIG_LAG_MEMBERS,
    CONFIG_VRFS,
    CONFIG_PORT_INTERFACES,
    CONFIG_LAG_INTERFACES,
    CONFIG_LOOPBACKS,
};

enum {
    COPIED_TABLES = APPL_INTERFACES + 1,
    CONSUMED_TABLES = APPL_LABEL_ROUTES + 1,
};

struct tables {
    struct sonicdb_client *client;
    struct strmap copies[COPIED_TABLES]; /* As in sonicdb/entries.h. */
};

const char *table_name(enum table table);

const struct strmap *tables_get(const struct tables *tables, enum table table);
const struct fields *tables_entry(const struct tables *tables, enum table table, const char *key);

/* Whether SONiC's own daemon of this name has ever started on this Redis. */
bool tables_have_daemon(const struct tables *tables, const char *name);

/* Returns the MAC address in that field if an interface can have it, or else `fallback`. */
struct mac entry_mac(const struct fields *entry, const char *field, struct mac fallback);

/* The switch's MAC address, or zero. */
struct mac tables_device_mac(const struct tables *tables);

/* Whether fpmsyncd waits for the routes' responses. */
bool tables_want_responses(const struct tables *tables);

/* Splits "NAME:REST" or "NAME". Returns REST, "" for none, or NULL if NAME is not a link's. */
const char *key_split(const char *key, char separator, char name[IFNAME_SIZE]);

/* Logs, within a limit, that an entry is left out. */
void table_refuse_entry(enum table table, const char *key, const char *reason);

#endif
