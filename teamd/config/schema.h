/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a configuration may hold. Whatever passes here can be read without further checks, with the
 * getters of util/json.h.
 *
 * A configuration that stock teamd starts with must start here too. So only a senseless value of a
 * vital setting is an error. Any other is removed with a warning. A value of the wrong JSON type,
 * and an unknown key, get a warning and stay, since no getter reads them. */
#ifndef TEAMD_CONFIG_SCHEMA_H
#define TEAMD_CONFIG_SCHEMA_H

#include "util/json.h"

/* Each returns 0, or -EINVAL and a problem that names the key, the value and what was expected. */

/* Also tidies the values: see value_tidied(). */
int schema_check(json_t *config, bool warn, struct problem *problem);

/* For a change at run time, where a senseless or wrongly typed value is an error. */
int schema_check_port(const char *name, json_t *port, struct problem *problem);

/* Turns text into a new value for the boolean or integer setting at `path`. */
int schema_parse_value(const char *path, const char *text, json_t **value, struct problem *problem);

#endif
