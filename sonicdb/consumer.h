/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The consumer's side of APPL_DB's producer tables. Private to sonicdb/. */
#ifndef SONICDB_CONSUMER_H
#define SONICDB_CONSUMER_H

#include "sonicdb/connection.h"

struct sonicdb_consumer_owner {
    /* `entry` is the whole entry as it is now, or NULL if it has gone. */
    void (*popped)(void *table_data, const char *key, const struct fields *entry);
    /* A batch has arrived, or a producer has announced work. */
    void (*progressed)(void *arg);
    void *arg;
};

struct sonicdb_consumer;

struct sonicdb_consumer *sonicdb_consumer_new(struct sonicdb_connection *connection,
                                              const struct sonicdb_location *location,
                                              const struct sonicdb_consumer_owner *owner);

/* Only along with its connection. Takes NULL. */
void sonicdb_consumer_free(struct sonicdb_consumer *consumer);

/* Tables are popped in the order of these calls. Adds the table's channel to `subscriptions`. */
void sonicdb_consumer_add_table(struct sonicdb_consumer *consumer, const char *name, void *data,
                                struct resp *subscriptions);

/* Returns false if the channel is not that of one of the tables. */
bool sonicdb_consumer_note_message(struct sonicdb_consumer *consumer, const char *channel);

/* Asks for batches of the tables that may have work, up to a few at a time. */
void sonicdb_consumer_pop(struct sonicdb_consumer *consumer);

/* Whether no batch is on its way, and no table is known to have work. */
bool sonicdb_consumer_is_idle(const struct sonicdb_consumer *consumer);
bool sonicdb_consumer_is_popping(const struct sonicdb_consumer *consumer);

#endif
