/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The configuration file. switchagent.conf(5) describes it. */
#ifndef SWITCHAGENT_CONFIG_H
#define SWITCHAGENT_CONFIG_H

#include "fib/update.h"
#include "util/json.h"

#define DEFAULT_CONFIG_FILE "/etc/switchagent/config.json"

enum {
    AGENT_CONFIG_MAX_SIZE = 4 << 20
};

/* Returns the checked configuration, or NULL and a problem that names the file. Without a `path`
 * it reads the default file, which may be missing. */
json_t *agent_config_read(const char *path, struct problem *problem);

/* Returns 0, or -EINVAL and the key and cause. */
int agent_config_check(json_t *config, struct problem *problem);

/* Returns a sync of the static routes of a checked configuration. */
struct fib_update *agent_config_routes(const json_t *config, struct fib *fib);

#endif
