/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Blocking access to SONiC's databases, for tools and for a daemon's last moments.
 *
 * Each call makes its own connection and waits at most the timeout for each step. It returns 0, or
 * a negative errno with the cause in `error`: -ENOTCONN if no server could be reached, -ETIMEDOUT
 * if it did not answer, and -EIO if it refused. Nothing is logged.
 */
#ifndef SONICDB_BLOCKING_H
#define SONICDB_BLOCKING_H

#include "sonicdb/batch.h"
#include "sonicdb/layout.h"
#include "util/clock.h"
#include "util/strmap.h"

struct sonicdb_blocking {
    const struct sonicdb_layout *layout;
    msec_t timeout;
    char error[512];
};

/* Replaces `entries` (sonicdb/entries.h) by a table, or on failure by nothing. */
int sonicdb_blocking_read(struct sonicdb_blocking *db, enum sonicdb_id id, const char *table,
                          struct strmap *entries);

int sonicdb_blocking_write(struct sonicdb_blocking *db, enum sonicdb_id id,
                           const struct sonicdb_batch *batch);

struct sonicdb_request {
    const char *channel;
    const char *message;
    const char *reply_channel; /* It must have none of the special characters of a pattern. */
    msec_t patience;           /* For the reply. */
};

/* Publishes a message on the server of database `id`, and gives the first reply as a new string.
 * Returns -ENOMSG if none comes. */
int sonicdb_blocking_request(struct sonicdb_blocking *db, enum sonicdb_id id,
                             const struct sonicdb_request *request, char **reply);

/* Has the server that holds database `id` write its dump file, and waits for all of that at most
 * the timeout. */
int sonicdb_blocking_save(struct sonicdb_blocking *db, enum sonicdb_id id);

#endif
