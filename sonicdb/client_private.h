/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files of the client share. */
#ifndef SONICDB_CLIENT_PRIVATE_H
#define SONICDB_CLIENT_PRIVATE_H

#include "sonicdb/client.h"
#include "sonicdb/consumer.h"
#include "sonicdb/reader.h"
#include "util/alarm.h"
#include "util/macros.h"

#define FLUSH_POLL_INTERVAL SECONDS(10)

/* The client's copy of one table. */
struct copy {
    struct sonicdb_client *client;
    const struct sonicdb_table *table;
    struct strmap entries;  /* What the daemon sees. */
    struct strmap incoming; /* Being read; shown once all tables are. */
};

struct database {
    struct sonicdb_client *client;
    const struct sonicdb_location *location;
    struct sonicdb_connection *commands;
    struct sonicdb_connection *notifications;
    struct sonicdb_reader *reader;
    struct sonicdb_consumer *consumer; /* NULL unless a table is consumed. */
    char channel_prefix[32];           /* Of its keyspace notifications. */
    bool knows_flushes;
    uint64_t flushes; /* How often its server has been flushed. */
};

struct sonicdb_client {
    struct ev_loop *loop;
    struct sonicdb_client_setup setup;
    struct copy *copies;
    struct database databases[SONICDB_COUNT];
    size_t database_count;
    struct alarm flush_poll;
    struct alarm reconnect;
    ev_prepare fetch;
    size_t scans_awaited;
    struct sonicdb_batch state_batch; /* Waits for the APPL_DB batch before it. */
    bool synced;
    bool rereading; /* After a flush. */
    bool counted;   /* This start is in WARM_RESTART_TABLE. */
    size_t restore_count;
    unsigned writes; /* That are under way. */
    bool is_writing_state;
    bool has_run_before;
    bool interrupted;
    bool outage_logged;
};

#define FOR_EACH_COPY(each, client)                                                                \
    for (struct copy *each = (client)->copies;                                                     \
         each != (client)->copies + (client)->setup.table_count; each++)

/* Those that are connected to. APPL_STATE_DB is the last, and few daemons need it. */
#define FOR_EACH_DATABASE(each, client)                                                            \
    for (struct database *each = (client)->databases;                                              \
         each != (client)->databases + (client)->database_count; each++)

/* Connected, and no scan is under way. */
static inline bool client_has_read_tables(const struct sonicdb_client *client)
{
    return client->synced && !client->rereading;
}

/* client.c. Call the first before scanning every database. */
void client_begin_reading(struct sonicdb_client *client);
void client_finish_reading(struct sonicdb_client *client);

/* client_start.c. It finishes the reading when Redis has answered. */
void client_count_start(struct sonicdb_client *client);

/* client_flush.c. A count that has grown has all tables read again. */
void client_count_flushes(struct database *database);
void client_on_flush_poll(void *arg);

#endif
