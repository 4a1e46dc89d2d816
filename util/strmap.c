/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/strmap.h"

#include <Judy.h>
#include <assert.h>
#include <string.h>

#include "util/alloc.h"
#include "util/text.h"

static const uint8_t *index_of(const char *key)
{
    return (const uint8_t *)key;
}

void *strmap_get(const struct strmap *map, const char *key)
{
    void **slot = JudySLGet(map->trie, index_of(key), PJE0);

    return slot ? *slot : NULL;
}

void **strmap_slot(struct strmap *map, const char *key)
{
    assert(strlen(key) < STRMAP_KEY_SIZE);
    void **slot = JudySLIns(&map->trie, index_of(key), PJE0);

    if (slot == PPJERR) /* NOLINT(performance-no-int-to-ptr) */
        out_of_memory();
    map->count += !*slot;
    return slot;
}

void strmap_add(struct strmap *map, const char *key)
{
    static char present;

    *strmap_slot(map, key) = &present;
}

void *strmap_remove(struct strmap *map, const char *key)
{
    void *value = strmap_get(map, key);

    if (!value)
        return NULL;
    if (JudySLDel(&map->trie, index_of(key), PJE0) == JERR) /* It makes smaller nodes anew. */
        out_of_memory();
    map->count--;
    return value;
}

void strmap_clear(struct strmap *map, void (*free_value)(void *value))
{
    if (free_value)
        FOR_EACH_KEY(each, map)
            free_value(each.value);
    JudySLFreeArray(&map->trie, PJE0);
    map->count = 0;
}

bool strmap_next(const struct strmap *map, const char *prefix, struct strmap_cursor *cursor)
{
    if (!cursor->started)
        copy_text(cursor->key, sizeof cursor->key, prefix);
    void **slot = cursor->started ? JudySLNext(map->trie, (uint8_t *)cursor->key, PJE0)
                                  : JudySLFirst(map->trie, (uint8_t *)cursor->key, PJE0);

    cursor->started = true;
    cursor->value = slot ? *slot : NULL;
    return slot && strncmp(cursor->key, prefix, strlen(prefix)) == 0;
}
