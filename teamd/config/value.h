/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One value of the configuration, judged by its row in the table of settings. */
#ifndef TEAMD_CONFIG_VALUE_H
#define TEAMD_CONFIG_VALUE_H

#include "teamd/config/settings.h"
#include "util/json.h"

/* Returns a new value if this one has a cleaner spelling: 5 for "5", true for "True", a MAC address
 * in lower case with colons. Otherwise NULL. */
json_t *value_tidied(const json_t *value, const struct setting *setting);

bool value_has_right_type(const json_t *value, const struct setting *setting);

/* For a value of the right type. Does not look into objects and arrays. */
bool value_makes_sense(const json_t *value, const struct setting *setting);

/* Returns -EINVAL, and a problem that gives the path, the value (or NULL) and what was expected. */
int value_refuse(const char *path, const json_t *value, const struct setting *setting,
                 struct problem *problem);

#endif
