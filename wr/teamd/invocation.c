/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "wr/teamd/invocation.h"

#include <envz.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/alloc.h"
#include "util/proc.h"
#include "util/text.h"
#include "wr/teamd/memfile.h"

/* The name that it was started by, not the file that it runs: an upgrade may have renamed that.
 * Returns a new string, or NULL. */
static char *installed_binary(pid_t pid, const char *invoked_as)
{
    if (*invoked_as == '/')
        return xstrdup(invoked_as);
    char *program = proc_program(pid);
    if (!program)
        return NULL;
    const char *name = basename(program);
    if (strcmp(name, basename(invoked_as)) == 0)
        return program;
    char *beside = xasprintf("%.*s%s", (int)(name - program), program, basename(invoked_as));
    bool exists = access(beside, F_OK) == 0;

    free(exists ? program : beside);
    return exists ? beside : program;
}

int invocation_of_process(pid_t pid, struct invocation *invocation)
{
    struct words given;

    /* Any other unit is somebody else's, such as sshd's, or has a restart that we do not know. */
    *invocation = (struct invocation){
        .pid = pid,
        .namespace = proc_network_namespace(pid),
        .unit = proc_cgroup_like(pid, "teamd@*.service"),
    };
    int error = words_of_process(pid, "cmdline", &given);
    if (!error)
        error = words_of_process(pid, "environ", &invocation->environment);
    char *binary = !error && given.size ? installed_binary(pid, given.data) : NULL;
    if (binary)
        FOR_EACH_WORD(word, &given)
            words_add(&invocation->command, word == given.data ? binary : word);
    else if (!error)
        error = -ESRCH;
    free(binary);
    words_clear(&given);
    return error;
}

static void add_text(struct words *file, const char *key, const char *value)
{
    if (value)
        words_add_formatted(file, "%s=%s", key, value);
}

int invocation_write(const char *lag, const struct invocation *invocation)
{
    struct words file = {0};

    words_add_formatted(&file, "pid=%d", invocation->pid);
    words_add_formatted(&file, "started_at=%" PRId64, invocation->started_at);
    words_add_formatted(&file, "namespace=%" PRId64, invocation->namespace);
    add_text(&file, "unit", invocation->unit);
    add_text(&file, "state_directory", invocation->state_directory);
    add_text(&file, "pid_file", invocation->pid_file);
    FOR_EACH_WORD(word, &invocation->command)
        add_text(&file, "arg", word);
    FOR_EACH_WORD(word, &invocation->environment)
        add_text(&file, "env", word);
    int error = memfile_replace(lag, MEMFILE_INVOCATION, file.data, file.size);
    words_clear(&file);
    return error;
}

static char *read_text(const struct words *file, const char *key)
{
    const char *value = envz_get(file->data, file->size, key);

    return value ? xstrdup(value) : NULL;
}

static int64_t read_number(const struct words *file, const char *key, int64_t max)
{
    const char *value = envz_get(file->data, file->size, key);
    int64_t number = 0;

    return value && parse_int(value, 0, max, &number) ? number : 0;
}

static struct words read_list(const struct words *file, const char *prefix)
{
    struct words list = {0};

    FOR_EACH_WORD(word, file)
        if (strncmp(word, prefix, strlen(prefix)) == 0)
            words_add(&list, word + strlen(prefix));
    return list;
}

bool invocation_read(const char *lag, struct invocation *invocation)
{
    struct words file = {0};

    *invocation = (struct invocation){0};
    if (memfile_read(lag, MEMFILE_INVOCATION, &file.data, &file.size))
        return false;
    if (file.size && !file.data[file.size - 1])
        *invocation = (struct invocation){
            .pid = (pid_t)read_number(&file, "pid", INT_MAX),
            .started_at = read_number(&file, "started_at", INT64_MAX),
            .namespace = read_number(&file, "namespace", INT64_MAX),
            .command = read_list(&file, "arg="),
            .environment = read_list(&file, "env="),
            .unit = read_text(&file, "unit"),
            .state_directory = read_text(&file, "state_directory"),
            .pid_file = read_text(&file, "pid_file"),
        };
    words_clear(&file);
    bool usable = invocation->pid && invocation->command.size && invocation->state_directory &&
                  invocation->pid_file;
    if (!usable)
        invocation_clear(invocation);
    return usable;
}

void invocation_clear(struct invocation *invocation)
{
    words_clear(&invocation->command);
    words_clear(&invocation->environment);
    free(invocation->unit);
    free(invocation->state_directory);
    free(invocation->pid_file);
    *invocation = (struct invocation){0};
}
