/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The fields of a database entry: names and values, all strings, sorted by name and packed in one
 * block. So equal entries are equal bytes. A field may also be marked as removed, which makes the
 * list a description of a change. All zeros has no fields, and functions that only read take NULL
 * for that too. */
#ifndef UTIL_FIELDS_H
#define UTIL_FIELDS_H

#include <stdbool.h>

#include "util/buffer.h"

struct fields {
    struct buffer bytes;
};

struct field {
    const char *name;
    const char *value; /* NULL if it is marked as removed. */
};

/* Returns NULL if it is absent or marked as removed. */
const char *fields_get(const struct fields *fields, const char *name);

/* Whether it has exactly this value, which NULL never is. */
bool fields_is(const struct fields *fields, const char *name, const char *value);

bool fields_are_empty(const struct fields *fields);
int fields_compare(const struct fields *a, const struct fields *b);
bool fields_equal(const struct fields *a, const struct fields *b);

/* Moves `*field`, which starts as all zeros, to the next one. Returns false after the last. */
bool fields_next(const struct fields *fields, struct field *field);

#define FOR_EACH_FIELD(each, fields) for (struct field each = {0}; fields_next(fields, &(each));)

/* A NULL `value` marks the field as removed. Neither string may lie in `fields`. */
void fields_set(struct fields *fields, const char *name, const char *value);
void fields_set_number(struct fields *fields, const char *name, unsigned long long value);

/* Sets each of `more`. */
void fields_update(struct fields *fields, const struct fields *more);

/* Leaves no fields. The first keeps the memory for the next ones. */
void fields_reset(struct fields *fields);
void fields_clear(struct fields *fields);

/* A copy on the heap. fields_free() takes a pointer to void, for the sake of strmap_clear(). */
struct fields *fields_duplicate(const struct fields *fields);
void fields_free(void *fields);

#endif
