/*
 * The Redis commands behind each operation, and their replies. Private to sonicdb/.
 *
 * A command is a JSON array of strings, one for each argument. Scripts are constants; keys, fields
 * and values reach them only as arguments.
 */
#ifndef SONICDB_COMMAND_H
#define SONICDB_COMMAND_H

#include <hiredis/hiredis.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "sonicdb/layout.h"

/* `argument` may be NULL. */
json_t *sonicdb_command(const char *name, const char *argument);

json_t *sonicdb_command_select(const struct sonicdb_location *location);

/* Read every hash of a table; see sonicdb_reply_entries(). */
json_t *sonicdb_command_read_table(const struct sonicdb_location *location, const char *table);

/* The same for a producer table, as it will be once the consumer has caught up. */
json_t *sonicdb_command_read_produced(const struct sonicdb_location *location, const char *table);

/* Read at least the keys of the set `keys`. The reply leaves out those that do not exist. */
json_t *sonicdb_command_read_keys(const struct sonicdb_location *location, const char *table,
                                  bool produced, json_t *keys);

/* Apply a batch (batch.h): by the producer protocol in APPL_DB, and directly elsewhere. */
json_t *sonicdb_command_write(const struct sonicdb_layout *layout, enum sonicdb_id id,
                              json_t *batch);

/* Count a start of `application`. The reply is its new restore_count, which is 0 if cold. */
json_t *sonicdb_command_count_start(const struct sonicdb_location *state, const char *application);

/* Write that count again if it is gone, as the next start would be cold without it. */
json_t *sonicdb_command_restore_count(const struct sonicdb_location *state, const char *application,
                                      size_t count);

/* Ask how often the server has emptied a database, for which it sends no notification. */
json_t *sonicdb_command_count_flushes(void);
uint64_t sonicdb_reply_flushes(const redisReply *reply);

/* Queues `command` on `context` and releases it. */
void sonicdb_command_append(redisContext *context, json_t *command);

/* Turns the reply to a read into {key: {field: value}}. A NUL byte becomes DEL. */
json_t *sonicdb_reply_entries(const redisReply *reply);

/* Returns a string reply as JSON, with the same treatment of NUL. */
json_t *sonicdb_reply_string(const redisReply *reply);

#endif
