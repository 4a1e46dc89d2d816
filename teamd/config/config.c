/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/config/config.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamd/config/schema.h"
#include "util/config_file.h"

#define DEFAULT_RUNNER "roundrobin"

json_t *config_parse(const char *text, size_t size, struct problem *problem)
{
    return config_file_parse(text, size, CONFIG_MAX_SIZE, problem);
}

json_t *config_read(const struct options *options, struct problem *problem)
{
    const char *source = options->config_file;
    struct problem cause;
    json_t *config = NULL;

    if (options->device && !ifname_is_valid(options->device)) {
        problem_set(problem, -EINVAL, "-t is \"%.60s\", expected an interface name of " IFNAME_RULE,
                    options->device);
        return NULL;
    }
    if (source && access(source, F_OK) < 0) {
        problem_set(&cause, -errno, "%s", strerror(errno));
    } else if (options->config_text) {
        source = "-c";
        config = config_parse(options->config_text, strlen(options->config_text), &cause);
    } else {
        config = source ? config_file_read(source, CONFIG_MAX_SIZE, &cause) : json_object();
    }

    if (!config)
        problem_set(problem, -EINVAL, "%s: %s", source, cause.text);
    else if (options->device)
        json_set_at(config, "device", json_lossy_string(options->device));
    return config;
}

const struct runner *config_complete(json_t *config, struct problem *problem)
{
    if (schema_check(config, true, problem))
        return NULL;
    if (!json_string_at(config, "runner.name", NULL))
        json_set_at(config, "runner.name", json_string(DEFAULT_RUNNER));

    const struct runner *runner = runner_find(json_string_at(config, "runner.name", ""));
    if (runner->add_defaults)
        runner->add_defaults(config);
    return runner;
}
