/* What a configuration may hold. Whatever passes here can be read without further checks, with the
 * getters of util/json.h.
 *
 * A value of the wrong JSON type gets a warning and counts as absent, because stock teamd starts
 * with one. A value of the right type that makes no sense is an error. */
#ifndef TEAMD_SCHEMA_H
#define TEAMD_SCHEMA_H

#include "util/json.h"

/* Each returns 0, or -EINVAL and a problem that names the key, the value and what was expected. */
int schema_check(json_t *config, bool warn, struct problem *problem);
int schema_check_port(const char *name, json_t *port, struct problem *problem);

/* Turns text into a new value for the boolean or integer setting at `path`. */
int schema_parse_value(const char *path, const char *text, json_t **value, struct problem *problem);

#endif
