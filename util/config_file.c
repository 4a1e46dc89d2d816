/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/config_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/encoding.h"
#include "util/file.h"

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

static json_t *refuse_as_too_large(size_t limit, struct problem *problem)
{
    problem_set(problem, -EFBIG, "larger than the limit of %zu KiB", limit / 1024);
    return NULL;
}

json_t *config_file_parse(const char *text, size_t size, size_t limit, struct problem *problem)
{
    if (size > limit)
        return refuse_as_too_large(limit, problem);
    char *utf8 = encoding_to_utf8(text, &size, problem);
    json_t *config = utf8 ? json_parse_object(utf8, size, problem) : NULL;
    free(utf8);
    if (!config)
        explain_syntax(problem);
    return config;
}

json_t *config_file_read(const char *path, size_t limit, struct problem *problem)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    char *text = NULL;
    size_t size = 0;
    int error = fd < 0 ? -errno : file_read_fd(fd, limit, &text, &size);

    if (fd >= 0)
        close(fd);
    if (error == -EFBIG)
        return refuse_as_too_large(limit, problem);
    if (error) {
        problem_set(problem, error, "%s", strerror(-error));
        return NULL;
    }
    json_t *config = config_file_parse(text, size, limit, problem);
    free(text);
    return config;
}
