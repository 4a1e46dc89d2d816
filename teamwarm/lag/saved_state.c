/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/saved_state.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runners/lacp/saved.h"
#include "util/alloc.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "wr/teamd/checkpoint.h"
#include "wr/teamd/memfile.h"

/* Those of teamd, of its systemd unit and of teammgrd. */
static const char *const usual_directories[] = {TEAMD_RUN_DIRECTORY, "/var/lib/teamd",
                                                "/var/warmboot/teamd"};

static void list_files(const char *directory, const char *suffix, struct words *names)
{
    DIR *listing = directory ? opendir(directory) : NULL;

    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        ptrdiff_t length = (ptrdiff_t)strlen(entry->d_name) - (ptrdiff_t)strlen(suffix);
        char name[IFNAME_SIZE];

        if (length <= 0 || length >= IFNAME_SIZE || strcmp(entry->d_name + length, suffix) != 0)
            continue;
        copy_text(name, (size_t)length + 1, entry->d_name);
        if (ifname_is_valid(name))
            words_add(names, name);
    }
    closedir(listing);
}

void saved_state_list(const char *extra, struct words *names)
{
    const struct checkpoint_name suffix = checkpoint_name("");

    list_files(rundir_in_memory(), MEMFILE_INVOCATION, names);
    list_files(extra, suffix.text, names);
    for (size_t i = 0; i < ARRAY_SIZE(usual_directories); i++)
        list_files(usual_directories[i], suffix.text, names);
}

struct newest {
    const char *directory;
    time_t changed;
};

static void consider(struct newest *newest, const char *directory, const char *lag)
{
    char *path = directory ? xasprintf("%s/%s", directory, checkpoint_name(lag).text) : NULL;
    struct stat status;

    if (path && stat(path, &status) == 0 &&
        (!newest->directory || status.st_mtime > newest->changed))
        *newest = (struct newest){directory, status.st_mtime};
    free(path);
}

static bool is_of_this_namespace(const struct invocation *invocation)
{
    return invocation->namespace == proc_network_namespace(getpid());
}

char *saved_state_find(const char *lag, const char *extra)
{
    struct newest newest = {0};
    struct invocation last;

    consider(&newest, extra, lag);
    bool is_ours = !invocation_read(lag, &last) || is_of_this_namespace(&last);
    if (is_ours && !newest.directory) {
        consider(&newest, last.state_directory, lag);
        for (size_t i = 0; i < ARRAY_SIZE(usual_directories); i++)
            consider(&newest, usual_directories[i], lag);
    }
    char *found = newest.directory ? xstrdup(newest.directory) : NULL;
    invocation_clear(&last);
    return found;
}

bool saved_state_invocation(const char *lag, struct invocation *invocation)
{
    if (!invocation_read(lag, invocation))
        return false;
    pid_t last = pidfile_read(invocation->pid_file);
    if (is_of_this_namespace(invocation) && (!last || last == invocation->pid))
        return true;
    invocation_clear(invocation);
    return false;
}

struct words saved_state_members(const char *lag, const char *directory)
{
    struct words names = {0};
    struct checkpoint checkpoint;
    struct lacp_saved saved = {0};
    struct problem problem;

    if (checkpoint_load(directory, lag, &checkpoint, &problem))
        return names;
    lacp_saved_from_json(checkpoint.runner, 0, &saved);
    for (size_t i = 0; i < saved.count; i++)
        if (lacp_mux_forwarding(saved.members[i].snapshot.mux) == LACP_FORWARD_BOTH)
            words_add(&names, saved.members[i].name);
    lacp_saved_clear(&saved);
    checkpoint_clear(&checkpoint);
    return names;
}

char *saved_state_config(const char *lag, const char *directory, struct problem *problem)
{
    struct checkpoint checkpoint;
    struct problem cause;
    int error = checkpoint_load(directory, lag, &checkpoint, &cause);

    if (error) {
        problem_set(problem, error, "its checkpoint in %s is of no use: %s", directory, cause.text);
        return NULL;
    }
    char *config = must_exist(json_dumps(checkpoint.startup, JSON_COMPACT));
    checkpoint_clear(&checkpoint);
    return config;
}
