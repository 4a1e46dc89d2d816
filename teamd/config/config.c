#include "teamd/config/config.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamd/config/encoding.h"
#include "teamd/config/schema.h"
#include "util/file.h"

#define DEFAULT_RUNNER "roundrobin"
#define TOO_LARGE      "larger than the limit of 256 KiB"

/* The parser names the token that it stumbled on. For the usual slips, add the cause. */
static void explain_syntax(struct problem *problem)
{
    static const struct {
        const char *symptom;
        const char *cause;
    } slips[] = {
        {"near '#'", "JSON has no comments"},
        {"near '/'", "JSON has no comments"},
        {"string or '}' expected near '}'", "remove the comma before it"},
        {"unexpected token near ']'", "remove the comma before it"},
        {"'[' or '{' expected near end of file", "the configuration is empty"},
        {"unable to decode byte", "save it as UTF-8"},
    };
    const struct problem found = *problem;

    for (size_t i = 0; i < ARRAY_SIZE(slips); i++)
        if (strstr(found.text, slips[i].symptom))
            problem_set(problem, -EINVAL, "%s; %s", found.text, slips[i].cause);
}

json_t *config_parse(const char *text, size_t size, struct problem *problem)
{
    if (size > CONFIG_MAX_SIZE) {
        problem_set(problem, -EFBIG, TOO_LARGE);
        return NULL;
    }
    char *utf8 = encoding_to_utf8(text, &size, problem);
    json_t *config = utf8 ? json_parse_object(utf8, size, problem) : NULL;
    free(utf8);
    if (!config)
        explain_syntax(problem);
    return config;
}

/* The file may be a pipe, as with teamd -f <(...). */
static json_t *read_file(const char *path, struct problem *problem)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    char *text = NULL;
    size_t size = 0;
    int error = fd < 0 ? -errno : file_read_fd(fd, CONFIG_MAX_SIZE, &text, &size);

    if (fd >= 0)
        close(fd);
    if (error) {
        problem_set(problem, error, "%s", error == -EFBIG ? TOO_LARGE : strerror(-error));
        return NULL;
    }
    json_t *config = config_parse(text, size, problem);
    free(text);
    return config;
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
        config = source ? read_file(source, &cause) : json_object();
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
