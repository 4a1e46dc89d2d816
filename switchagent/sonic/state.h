/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What sonic.c, input.c and output.c share. */
#ifndef SWITCHAGENT_SONIC_STATE_H
#define SWITCHAGENT_SONIC_STATE_H

#include "switchagent/sonic/config_db.h"
#include "switchagent/sonic/port_state.h"
#include "switchagent/sonic/restart_check.h"
#include "switchagent/sonic/sonic.h"
#include "wr/restart.h"

enum phase {
    PHASE_READING,    /* Reading the entries that a consumer has already popped. */
    PHASE_POPPING,    /* Popping the pending entries. */
    PHASE_INCOMPLETE, /* Adding and changing only, as missing entries may be late. */
    PHASE_REMOVING,   /* Removing what the chip has and APPL_DB lacks. */
    PHASE_RECONCILED,
};

struct sonic {
    struct sonic_setup setup;
    struct fib_client *client;
    struct sonicdb_table sources[CONFIG_LOOPBACKS + 1];
    struct tables tables;
    struct devices *devices;
    struct neighbours *neighbours;
    struct routes *routes;
    struct responses responses;
    struct config_db config_db;
    struct port_state port_state;
    struct restart_check check;
    struct wr_restart restart;

    enum phase phase;
    msec_t began;       /* When we last began to read Redis. */
    msec_t complete_at; /* When missing entries count as deleted; 0 while tables are empty. */
    bool has_loaded;
    struct problem cold_reason;
    uint32_t devices_checksum;
    bool must_apply_devices;
    bool must_publish_ports;
    bool must_produce;
    bool must_mark;
    struct strmap default_states;

    struct alarm step;
    struct alarm deadline;
    struct alarm config_settled;
    struct settle_waiter waiter;
};

extern const struct sonicdb_application sonic_application;

/* Both take a struct sonic, and ask for a round. */
void sonic_wake(void *context);
void sonic_devices_changed(void *context);

void sonic_connect(struct sonic *sonic);

/* Writes what has changed, unless a write is in progress. `is_settled` means that the chip is up to
 * date. */
void sonic_publish(struct sonic *sonic, bool is_settled);

#endif
