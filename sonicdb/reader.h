/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads tables of one database, in steps that each take Redis a millisecond or two. Private to
 * sonicdb/.
 *
 * A scan finds every entry that exists from its start to its end, whatever the consumer pops
 * meanwhile. An entry that someone changes during it may be missed or be out of date, which is what
 * notifications are for.
 */
#ifndef SONICDB_READER_H
#define SONICDB_READER_H

#include "sonicdb/connection.h"

struct sonicdb_reader_table {
    const char *name;
    bool produced; /* Entries are read as they will be once the consumer has popped them. */
    void *data;    /* The owner's. */
};

struct sonicdb_reader_owner {
    /* From a scan, perhaps more than once for a key. */
    void (*found)(void *table_data, const char *key, const struct fields *entry, bool is_pending);
    void (*scanned)(void *arg);
    /* From sonicdb_reader_fetch(). `entry` is NULL if there is none. */
    void (*fetched)(void *table_data, const char *key, const struct fields *entry);
    void *arg;
};

struct sonicdb_reader;

struct sonicdb_reader *sonicdb_reader_new(struct sonicdb_connection *connection,
                                          const struct sonicdb_location *location,
                                          const struct sonicdb_reader_owner *owner);

/* Only along with its connection. */
void sonicdb_reader_free(struct sonicdb_reader *reader);

void sonicdb_reader_add_table(struct sonicdb_reader *reader, struct sonicdb_reader_table table);

/* Reads all tables in one pass over the database. None may be under way. */
void sonicdb_reader_scan(struct sonicdb_reader *reader);

/* Notes that the entry with this full name in Redis has changed, if it is of one of the tables. */
void sonicdb_reader_note_change(struct sonicdb_reader *reader, const char *name, size_t size);

/* Reads some of the noted entries, unless the last ones are still being read. */
void sonicdb_reader_fetch(struct sonicdb_reader *reader);

#endif
