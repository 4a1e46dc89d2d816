/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What jansson lacks: dotted paths, defaults and a bound on nesting. A path such as "runner.name"
 * cannot name a key that holds a dot, so interface names go to json_object_get() instead.
 * Every getter accepts NULL for `root`. */
#ifndef UTIL_JSON_H
#define UTIL_JSON_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "util/problem.h"
#include "util/text.h"

enum {
    JSON_MAX_NESTING = 32
};

/* Every program calls this first. jansson would otherwise answer a failed allocation with NULL,
 * which looks like an absent value. */
void json_abort_when_out_of_memory(void);

/* Borrows the value at `path`, or returns NULL. */
json_t *json_at(const json_t *root, const char *path);

/* The value at `path`, or `fallback` if it is missing or of another type. */
int64_t json_int_at(const json_t *root, const char *path, int64_t fallback);
bool json_bool_at(const json_t *root, const char *path, bool fallback);
const char *json_string_at(const json_t *root, const char *path, const char *fallback);

/* Stores `value`, whose reference it takes, making the objects on the way. */
void json_set_at(json_t *root, const char *path, json_t *value);

/* Borrows the object under `key`, putting an empty one there if there is none. */
json_t *json_child(json_t *parent, const char *key);

/* A JSON string from text that need not be UTF-8: if it is not, bytes above 127 become '?'. */
json_t *json_lossy_string(const char *text);

/* Parses an object, refusing duplicate keys and nesting beyond JSON_MAX_NESTING. On failure,
 * returns NULL and gives the line and column where there is one. */
json_t *json_parse_object(const char *text, size_t size, struct problem *problem);

/* The same, with another bound on nesting. */
json_t *json_parse_nested(const char *text, size_t size, int max_nesting, struct problem *problem);

#endif
