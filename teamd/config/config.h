/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading the configuration. */
#ifndef TEAMD_CONFIG_CONFIG_H
#define TEAMD_CONFIG_CONFIG_H

#include "runners/runner.h"
#include "teamd/options.h"

enum {
    CONFIG_MAX_SIZE = 256 * 1024
};

/* Parses text in any UTF. Returns NULL and a problem if it is no JSON object or too large. */
json_t *config_parse(const char *text, size_t size, struct problem *problem);

/* Reads what -c or -f gives, and puts the name from -t into it. Nothing else is checked yet. */
json_t *config_read(const struct options *options, struct problem *problem);

/* Checks a whole configuration and adds its defaults. Returns its runner, or NULL and a problem. */
const struct runner *config_complete(json_t *config, struct problem *problem);

#endif
