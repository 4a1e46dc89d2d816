/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The items of teamd's state dump that STATE_DB holds. A field's name is the item's dotted path.
 * An item that is missing or of another type is left out. */
#ifndef TLM_TEAMD_ITEMS_H
#define TLM_TEAMD_ITEMS_H

#include <jansson.h>

#include "util/fields.h"

/* Both replace `fields`. `port` is one of the dump's "ports". */
void items_of_lag(const json_t *dump, struct fields *fields);
void items_of_member(const json_t *dump, const json_t *port, struct fields *fields);

#endif
