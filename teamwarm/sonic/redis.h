/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SONiC's Redis, where there is one. On failure, functions return a negative errno and leave the
 * cause in `db.error`. */
#ifndef TEAMWARM_SONIC_REDIS_H
#define TEAMWARM_SONIC_REDIS_H

#include "sonicdb/blocking.h"
#include "sonicdb/warm.h"
#include "util/thread.h"

struct redis {
    bool present; /* It is configured or has a socket, whether or not it answers. */
    struct sonicdb_layout layout;
    struct sonicdb_blocking db;
    struct strmap flags; /* These two as of the last redis_read(). */
    struct strmap states;

    /* Private. */
    struct thread reader;
    int result;
};

/* Makes no connection. `layout_path` may be NULL. A failure is logged, and leaves nothing open. */
int redis_open(struct redis *redis, const char *layout_path);
void redis_close(struct redis *redis);

/* Reads the warm-restart flags and the applications' states. */
int redis_read(struct redis *redis);

/* The same in a thread, so that a Redis that hangs and daemons that hang cost one wait. Without a
 * Redis they do nothing. Leave `redis` alone in between. */
void redis_read_begin(struct redis *redis);
int redis_read_end(struct redis *redis);

/* Whether a warm flag was set, or the one for the whole system, at the last read. */
bool redis_is_warm(const struct redis *redis);
bool redis_is_rebooting(const struct redis *redis);

/* Of an application, at the last read: its state or NULL, and its restore_count or -1. */
const char *redis_state_of(const struct redis *redis, const char *application);
int64_t redis_warm_starts_of(const struct redis *redis, const char *application);
bool redis_has_reconciled(const struct redis *redis, const char *application);

/* After redis_read(): makes its next start a warm one, and forgets its state. */
int redis_request_warm_start(struct redis *redis, const struct sonicdb_application *application);

/* The changes to STATE_DB that a warm reboot makes, and those that take them back. */
struct redis_plan {
    struct sonicdb_batch announce; /* Sets the flag, and forgets who was reconciled. */
    struct sonicdb_batch prune;    /* Forgets what is ready, as in the next kernel nothing is. */
    struct sonicdb_batch undo;
};

/* After redis_read(). The plan must be cleared even after a failure. */
int redis_plan_reboot(struct redis *redis, struct redis_plan *plan);
void redis_plan_clear(struct redis_plan *plan);

int redis_apply(struct redis *redis, const struct sonicdb_batch *batch);
int redis_clear_flag(struct redis *redis, const char *flag);

/* Has each server that holds one of the databases write its dump file. */
int redis_save(struct redis *redis, msec_t timeout);

#endif
