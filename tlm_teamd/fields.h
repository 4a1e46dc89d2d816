/* The items of teamd's state dump that STATE_DB holds. A field's name is the item's dotted path.
 * An item that is missing or of another type is left out. */
#ifndef TLM_TEAMD_FIELDS_H
#define TLM_TEAMD_FIELDS_H

#include <jansson.h>

/* Both return a new {field: value}. `port` is one of the dump's "ports". */
json_t *fields_of_lag(const json_t *dump);
json_t *fields_of_member(const json_t *dump, const json_t *port);

#endif
