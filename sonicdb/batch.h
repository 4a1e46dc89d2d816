/*
 * A batch of changes to one database, applied in order and as one atomic step.
 *
 * A batch starts as json_array(). The server compares each change with the entry and writes only
 * what differs, so repeating a batch changes nothing, and fields that it does not name are kept.
 * `fields` maps a name to a string, or to null to remove the field; it is borrowed.
 */
#ifndef SONICDB_BATCH_H
#define SONICDB_BATCH_H

#include <jansson.h>
#include <stdbool.h>

/* Merges `fields` into an entry, creating it if need be. */
void sonicdb_batch_set(json_t *batch, const char *table, const char *key, json_t *fields);

/* The same, but only if the entry exists: for entries whose life another program governs. */
void sonicdb_batch_amend(json_t *batch, const char *table, const char *key, json_t *fields);

void sonicdb_batch_delete(json_t *batch, const char *table, const char *key);

/* Writes an existing entry again as it is, so that those who follow it get an event. */
void sonicdb_batch_touch(json_t *batch, const char *table, const char *key);

/* Returns a field of an entry that was read, or NULL. `entry` may be NULL. */
const char *sonicdb_field(const json_t *entry, const char *field);

/* Whether the entry has the field with exactly this value. */
bool sonicdb_field_is(const json_t *entry, const char *field, const char *value);

#endif
