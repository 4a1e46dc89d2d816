/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An ordered map from strings to pointers, over Judy's trie. It copies the keys, in some 20 bytes
 * for each of a million routes, and never stops to rehash. All zeros is an empty map. */
#ifndef UTIL_STRMAP_H
#define UTIL_STRMAP_H

#include <stdbool.h>
#include <stddef.h>

enum {
    STRMAP_KEY_SIZE = 512 /* Room for the longest key and its NUL. */
};

struct strmap {
    void *trie;
    size_t count;
};

/* Returns NULL if the key is absent. */
void *strmap_get(const struct strmap *map, const char *key);

/* Returns where the key's value is, which is NULL if the key is new. The caller must then store
 * another, before it uses the map again. */
void **strmap_slot(struct strmap *map, const char *key);

/* Makes the key present, in a map that serves as a set. */
void strmap_add(struct strmap *map, const char *key);

/* Returns the value that it had, or NULL. */
void *strmap_remove(struct strmap *map, const char *key);

/* `free_value` may be NULL. */
void strmap_clear(struct strmap *map, void (*free_value)(void *value));

/* A place in a map. It is only a key, so the map may change freely between two steps. */
struct strmap_cursor {
    bool started;
    void *value;
    char key[STRMAP_KEY_SIZE];
};

/* Moves to the first or next key that starts with `prefix`. Returns false after the last. */
bool strmap_next(const struct strmap *map, const char *prefix, struct strmap_cursor *cursor);

#define FOR_EACH_KEY_WITH_PREFIX(cursor, map, prefix)                                              \
    for (struct strmap_cursor cursor = {0}; strmap_next(map, prefix, &(cursor));)
#define FOR_EACH_KEY(cursor, map) FOR_EACH_KEY_WITH_PREFIX(cursor, map, "")

#endif
