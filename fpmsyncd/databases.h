/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What fpmsyncd reads from Redis: its own tables, orchagent's responses, and its settings. */
#ifndef FPMSYNCD_DATABASES_H
#define FPMSYNCD_DATABASES_H

#include "fpmsyncd/convergence.h"
#include "fpmsyncd/tables.h"
#include "sonicdb/client.h"

struct databases_owner {
    void (*reading)(void *arg);
    void (*synced)(void *arg);
    void (*written)(void *arg);
    void (*settings_changed)(void *arg);
    void (*offloaded)(void *arg, const char *key);
    void *arg;
};

struct databases {
    struct sonicdb_client *client;
    struct tables *tables;
    struct databases_owner owner;
    msec_t eoiu_valid_from; /* On the wall clock. */
    bool has_new_eoiu[2];
};

void databases_open(struct databases *db, struct ev_loop *loop, const struct sonicdb_layout *layout,
                    struct tables *tables, const struct databases_owner *owner);
void databases_close(struct databases *db);

bool databases_want_zmq(const struct databases *db);
bool databases_suppress_pending_routes(const struct databases *db);

/* Reads the current warm flags and timers. */
struct convergence_settings databases_convergence_settings(const struct databases *db);

/* Whether BGP_STATE_TABLE has an EOIU (end of initial update) marker for both families, written
 * since we started or since the last databases_expire_eoiu(). */
bool databases_have_fresh_eoiu(const struct databases *db);
void databases_expire_eoiu(struct databases *db);

/* These add to a STATE_DB batch. */
void databases_add_state(struct sonicdb_batch *batch, const char *state);
void databases_add_restart(const struct databases *db, struct sonicdb_batch *batch);
void databases_add_converged(struct sonicdb_batch *batch, const struct frr_instance *instance);

#endif
