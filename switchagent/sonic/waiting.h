/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A list of the entries that cannot be applied yet, and why. */
#ifndef SWITCHAGENT_SONIC_WAITING_H
#define SWITCHAGENT_SONIC_WAITING_H

#include "util/json.h"

struct waiting {
    size_t count;
    json_t *reasons; /* By the entry's name, for the first hundred. NULL if only counting. */
};

/* Adds `count` entries with one reason. TABLE:KEY names the first; `table` may be NULL. */
void waiting_add(struct waiting *waiting, const char *table, const char *key, size_t count,
                 const char *reason);

#endif
