/*
 * Blocking access to SONiC's databases, for tools and for a daemon's last moments.
 *
 * Each call makes its own connection and waits at most the timeout for each step. It returns 0, or
 * a negative errno with the cause in `error`: -ENOTCONN if no server could be reached, -ETIMEDOUT
 * if it did not answer, and -EIO if it refused. Nothing is logged. Callers must ignore SIGPIPE.
 */
#ifndef SONICDB_BLOCKING_H
#define SONICDB_BLOCKING_H

#include <jansson.h>
#include <stdbool.h>

#include "sonicdb/layout.h"
#include "util/clock.h"

struct sonicdb_blocking {
    const struct sonicdb_layout *layout;
    msec_t timeout;
    char error[512];
};

/* Reads a table as {key: {field: value}}. The caller releases `*entries`. */
int sonicdb_blocking_read(struct sonicdb_blocking *db, enum sonicdb_id id, const char *table,
                          json_t **entries);

/* Applies a batch (batch.h), which is borrowed. */
int sonicdb_blocking_write(struct sonicdb_blocking *db, enum sonicdb_id id, json_t *batch);

/* Has the server that holds database `id` write its dump file (SAVE). */
int sonicdb_blocking_save(struct sonicdb_blocking *db, enum sonicdb_id id);

#endif
