/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef TEAMD_CONFIG_SUGGEST_H
#define TEAMD_CONFIG_SUGGEST_H

#include "teamd/config/settings.h"

struct suggestion {
    char text[64];
};

/* What was most likely meant by a key that `table` lacks: the same key in its proper place, or else
 * the key of this table that is nearest in spelling. */
struct suggestion suggest_key(const struct setting *table, const char *key);

#endif
