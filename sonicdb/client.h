/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A daemon's lasting connection to SONiC's databases. It never blocks.
 *
 * The client keeps copies of the tables that the daemon names. Whenever Redis has been away, it
 * reconnects, reads them all again and calls `synced`; meanwhile the copies keep their contents.
 * It uses at most two sockets for each database.
 */
#ifndef SONICDB_CLIENT_H
#define SONICDB_CLIENT_H

#include <ev.h>

#include "sonicdb/warm.h"

enum sonicdb_access {
    SONICDB_READ,            /* Read for each connection, and after a flush. */
    SONICDB_FOLLOW,          /* Also kept up to date through keyspace notifications. */
    SONICDB_FOLLOW_PRODUCED, /* The same, with the changes that the consumer has yet to pop. */
    SONICDB_STREAM,          /* Read, and not copied: for large tables. */
    SONICDB_STREAM_PRODUCED, /* The same, with the changes that the consumer has yet to pop. */
    SONICDB_CONSUME,         /* Streamed as the consumer has popped it, and then popped. */
};

struct sonicdb_table {
    enum sonicdb_id database;
    enum sonicdb_access access;
    const char *name;
    /* Optional. An entry of a copied table appeared, changed or went, after `synced`. */
    void (*changed)(void *arg, const char *key);
};

/* An entry of a streamed or consumed table. */
struct sonicdb_found {
    size_t table; /* Its index in the setup. */
    const char *key;
    const struct fields *entry; /* The whole entry. NULL if a deletion was popped. */
    bool is_pending;            /* The consumer has yet to pop it. */
};

/* Messages that are published before `synced`, or while Redis is away, may be missed. */
struct sonicdb_channel {
    enum sonicdb_id database;
    const char *name;
    void (*message)(void *arg, const char *text);
};

struct sonicdb_client_setup {
    const struct sonicdb_layout *layout;
    const struct sonicdb_application *application; /* Optional. Its start is counted. */
    const struct sonicdb_table *tables;
    size_t table_count;
    const struct sonicdb_channel *channel; /* Optional. */
    /* Optional. The tables are about to be read from the beginning. */
    void (*reading)(void *arg);
    /* For streamed tables, between `reading` and `synced` or `flushed`. */
    void (*found)(void *arg, const struct sonicdb_found *found);
    /* For consumed tables, after sonicdb_client_pop(). */
    void (*popped)(void *arg, const struct sonicdb_found *found);
    /* For consumed tables: a batch has been popped, or there is more to pop. */
    void (*consumed)(void *arg);
    /* All tables have been read afresh. A write that was under way may or may not have happened. */
    void (*synced)(void *arg);
    /* Optional. A database of the server, perhaps not one of ours, was flushed in the last ten
     * seconds. All tables have been read afresh, and `changed` follows for what differs. */
    void (*flushed)(void *arg);
    /* Optional. sonicdb_client_can_write() may have become true. */
    void (*written)(void *arg);
    void *arg;
};

struct sonicdb_client;

/* What `setup` points to must outlive the client. */
struct sonicdb_client *sonicdb_client_new(struct ev_loop *loop,
                                          const struct sonicdb_client_setup *setup);
void sonicdb_client_free(struct sonicdb_client *client);

/* The copy of setup->tables[index], as in sonicdb/entries.h. Its address never changes; an entry is
 * borrowed until the loop runs again. */
const struct strmap *sonicdb_client_table(const struct sonicdb_client *client, size_t index);
const struct fields *sonicdb_client_entry(const struct sonicdb_client *client, size_t index,
                                          const char *key);

/* What kind of start of the application this is. Known from the first `synced` on. */
bool sonicdb_client_started_warm(const struct sonicdb_client *client);
bool sonicdb_client_has_run_before(const struct sonicdb_client *client);

/* Whether Redis has ever been absent, lost or flushed, so that it may still be being filled. */
bool sonicdb_client_was_interrupted(const struct sonicdb_client *client);

/* Whether the tables are read, and Redis has not been lost since. */
bool sonicdb_client_is_synced(const struct sonicdb_client *client);

/* True if the tables are read and no write is under way. Holding changes back until then bounds
 * memory. */
bool sonicdb_client_can_write(const struct sonicdb_client *client);

/* Applies one batch to APPL_DB and then one to STATE_DB, and clears both. Does nothing if both are
 * empty. Requires sonicdb_client_can_write(). */
void sonicdb_client_write(struct sonicdb_client *client, struct sonicdb_batch *appl_batch,
                          struct sonicdb_batch *state_batch);

/* Applies a batch to any database in place, and clears it. It may go along with a write. */
void sonicdb_client_write_in_place(struct sonicdb_client *client, enum sonicdb_id id,
                                   struct sonicdb_batch *batch);

/* Asks for a few batches of the consumed tables that have work. Nothing is popped without a call,
 * so a slow consumer leaves its backlog in Redis. */
void sonicdb_client_pop(struct sonicdb_client *client);
bool sonicdb_client_is_popping(const struct sonicdb_client *client);

/* Whether the tables are read, and all that producers have announced is popped. */
bool sonicdb_client_has_popped_all(const struct sonicdb_client *client);

/* For a stream of changes: one more batch for APPL_DB may follow a write that is under way. */
bool sonicdb_client_can_queue(const struct sonicdb_client *client);
void sonicdb_client_queue(struct sonicdb_client *client, struct sonicdb_batch *appl_batch);

#endif
