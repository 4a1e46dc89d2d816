/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/entries.h"

bool sonicdb_entries_set(struct strmap *entries, const char *key, const struct fields *entry)
{
    const struct fields *old = strmap_get(entries, key);

    if (!old == !entry && fields_equal(old, entry))
        return false;
    fields_free(strmap_remove(entries, key));
    if (entry)
        *strmap_slot(entries, key) = fields_duplicate(entry);
    return true;
}

struct fields *sonicdb_entries_edit(struct strmap *entries, const char *key)
{
    void **slot = strmap_slot(entries, key);

    if (!*slot)
        *slot = fields_duplicate(NULL);
    return *slot;
}

void sonicdb_entries_clear(struct strmap *entries)
{
    strmap_clear(entries, fields_free);
}
