/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A batch as the note of a reboot holds it: an array of objects with "operation", "table", "key"
 * and perhaps "fields", in which null removes a field. */
#ifndef TEAMWARM_SONIC_BATCH_JSON_H
#define TEAMWARM_SONIC_BATCH_JSON_H

#include "sonicdb/batch.h"
#include "util/json.h"

json_t *fields_to_json(const struct fields *fields);
json_t *batch_to_json(const struct sonicdb_batch *batch);

/* Skips what is malformed. */
struct sonicdb_batch batch_from_json(const json_t *array);

#endif
