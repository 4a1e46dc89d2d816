/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every LAG shares: the sockets, the copies of the tables, and the manager's mode. */
#ifndef TEAMMGRD_CONTEXT_H
#define TEAMMGRD_CONTEXT_H

#include <ev.h>
#include <stdbool.h>

#include "kernel/netdev.h"
#include "kernel/teamdrv.h"
#include "sonicdb/client.h"
#include "teammgrd/join_limit.h"
#include "teammgrd/membership.h"
#include "teammgrd/outbox.h"
#include "util/ctlclient.h"

/* The tables that `db` follows. */
enum source {
    CONFIG_DEVICE,
    CONFIG_LAGS,
    CONFIG_MEMBERS,
    CONFIG_PORTS,
    STATE_LAGS,
    STATE_PORTS,
    STATE_MACSEC,
    STATE_WARM_FLAGS,
    APPL_LAGS,
    APPL_PORTS,
};

struct context {
    struct ev_loop *loop;
    const struct sonicdb_layout *layout;
    const char *teamd_path;
    const char *lacp_directory;

    struct netlink *route;
    struct teamdrv *driver;
    struct ctl_client *ctl;
    struct sonicdb_client *db;
    struct outbox outbox;
    struct join_limit joining;

    struct mac device_mac;
    struct membership membership;
    bool may_remove; /* CONFIG_DB is complete, so what it lacks is unwanted. */
    bool shutting_down;
};

#endif
