/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/launch.h"

#include <envz.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamwarm/lag/saved_state.h"
#include "teamwarm/system/child.h"
#include "util/alloc.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "util/teamd_options.h"

/* `teamd -d` gives up after 20 s. */
#define LAUNCH_TIMEOUT SECONDS(25)

/* What matters to us in a teamd's command line. */
struct arguments {
    bool warm, take_over, daemonize, names_device, has_config;
    const char *config_file, *lacp_directory, *pid_file;
};

static struct arguments read_arguments(const struct words *words)
{
    struct arguments found = {0};
    char **argv = words_split(words);
    int argc = (int)words_count(words);
    int option = 0;

    optind = opterr = 0;
    while ((option = teamd_next_option(argc, argv)) >= 0) {
        found.warm |= option == 'w';
        found.take_over |= option == 'o';
        found.daemonize |= option == 'd';
        found.names_device |= option == 't';
        found.has_config |= option == 'c' || option == 'f';
        found.config_file = option == 'f' ? optarg : found.config_file;
        found.lacp_directory = option == 'L' ? optarg : found.lacp_directory;
        found.pid_file = option == 'p' ? optarg : found.pid_file;
    }
    free(argv);
    return found;
}

/* The daemon has left the directory that it was started in. The last of two options counts. */
static void pin_path(struct words *command, const char *option, const char *given,
                     const char *known, const char *old_directory)
{
    if (!given || *given == '/')
        return;
    char *path = known && *known == '/' ? xstrdup(known) : xasprintf("%s/%s", old_directory, given);

    words_add(command, option);
    words_add(command, path);
    free(path);
}

static struct words warm_command(const struct lag_status *lag, const struct invocation *old)
{
    const struct arguments given = read_arguments(&old->command);
    const char *directory = envz_get(old->environment.data, old->environment.size, "PWD");
    struct words command = {0};

    words_add_all(&command, &old->command);
    if (!given.warm)
        words_add(&command, "-w");
    if (!given.take_over) /* It also beats -r. */
        words_add(&command, "-o");
    if (!given.daemonize)
        words_add(&command, "-d");
    if (!given.names_device) {
        words_add(&command, "-t");
        words_add(&command, lag->dev.name);
    }
    directory = directory ? directory : "";
    pin_path(&command, "-f", given.config_file, NULL, directory);
    pin_path(&command, "-L", given.lacp_directory,
             lag->dump ? lag->state_directory : old->state_directory, directory);
    pin_path(&command, "-p", given.pid_file, lag->dump ? lag->pid_file : old->pid_file, directory);
    return command;
}

/* For a daemon that left no record. Of its flags, only -L is known. */
static int invocation_of_checkpoint(const struct lag_status *lag, struct invocation *invocation,
                                    struct problem *problem)
{
    if (!lag->saved_in)
        return problem_set(problem, -ENOENT,
                           "no teamd runs, and no saved state was found; say where it is with -L");
    char *config = saved_state_config(lag->dev.name, lag->saved_in, problem);
    if (!config)
        return -EINVAL;
    char *self = proc_program(getpid());
    char *directory = realpath(lag->saved_in, NULL);
    struct words *command = &invocation->command;

    words_add_formatted(command, "%.*steamd", self ? (int)(basename(self) - self) : 0,
                        self ? self : "");
    words_add(command, "-c");
    words_add(command, config);
    if (directory && strcmp(lag->saved_in, TEAMD_RUN_DIRECTORY) != 0) {
        words_add(command, "-L");
        words_add(command, directory);
    }
    free(directory);
    free(self);
    free(config);
    return 0;
}

static int find_invocation(const struct lag_status *lag, struct invocation *invocation,
                           struct problem *problem)
{
    bool recorded = !lag->dump && saved_state_invocation(lag->dev.name, invocation);

    if (!lag_has_daemon(lag))
        return recorded ? 0 : invocation_of_checkpoint(lag, invocation, problem);
    if (recorded && invocation->pid == lag->pid)
        return 0;
    invocation_clear(invocation);
    int error = invocation_of_process(lag->pid, invocation);
    return error ? problem_set(problem, error, "cannot read how process %d was started: %s",
                               lag->pid, strerror(-error))
                 : 0;
}

int launch_describe(struct launch *launch, const struct lag_status *lag, struct problem *problem)
{
    struct invocation old = {0};
    int error = find_invocation(lag, &old, problem);

    *launch = (struct launch){0};
    if (!error) {
        launch->command = warm_command(lag, &old);
        words_add_all(&launch->environment, &old.environment);
        launch->unit = old.unit ? xstrdup(old.unit) : NULL;
    }
    invocation_clear(&old);
    return error;
}

void launch_clear(struct launch *launch)
{
    words_clear(&launch->command);
    words_clear(&launch->environment);
    free(launch->unit);
    launch->unit = NULL;
}

int launch_set_binary(struct launch *launch, const char *path, struct problem *problem)
{
    if (launch->unit)
        return problem_set(problem, -EINVAL, "%s chooses its binary, so --binary cannot",
                           launch->unit);
    char *absolute = *path == '/' ? xstrdup(path) : realpath(path, NULL);
    struct words command = {0};

    if (!absolute)
        return problem_set(problem, -errno, "cannot run %s: %s", path, strerror(errno));
    FOR_EACH_WORD(word, &launch->command)
        words_add(&command, word == launch->command.data ? absolute : word);
    words_clear(&launch->command);
    launch->command = command;
    free(absolute);
    return 0;
}

const char *launch_state_directory(const struct launch *launch)
{
    const char *directory = read_arguments(&launch->command).lacp_directory;

    return directory ? directory : TEAMD_RUN_DIRECTORY;
}

static int check_command(const struct launch *launch, struct problem *problem)
{
    return launch->command.size
               ? 0
               : problem_set(problem, -EINVAL, "the note on how to start it is damaged");
}

/* Runs the command with one more option, if `extra` is not NULL. */
static int run(const struct launch *launch, const char *extra, const char *what,
               struct problem *problem)
{
    struct words command = {0};

    words_add_all(&command, &launch->command);
    if (extra)
        words_add(&command, extra);
    char **argv = words_split(&command);
    char **envp = words_split(&launch->environment);
    int error = child_run(
        &(struct child){(const char *const *)argv, envp, LAUNCH_TIMEOUT, what, ""}, problem);

    free(envp);
    free(argv);
    words_clear(&command);
    return error;
}

/* --check takes the arguments and parses the configuration, even in SONiC's teamd, but fails unless
 * a daemon runs. Only ours can also judge the values. */
int launch_rehearse(const struct launch *launch, const struct lag_status *lag, const char *what,
                    struct problem *problem)
{
    const char *binary = launch->command.data;
    struct child help = {(const char *[]){binary, "--help", NULL}, NULL, LAUNCH_TIMEOUT, what, ""};
    int error = check_command(launch, problem);

    if (!error)
        error = child_run(&help, problem);
    if (!error && !strstr(help.output, "--warm-start"))
        error = problem_set(problem, -ENOTSUP, "%s cannot start warm", binary);
    if (!error && lag_has_daemon(lag))
        error = run(launch, "--check", what, problem);
    if (!error && read_arguments(&launch->command).has_config &&
        strstr(help.output, "--check-config"))
        error = run(launch, "--check-config", what, problem);
    return error;
}

int launch_start(const struct launch *launch, const char *what, struct problem *problem)
{
    int error = check_command(launch, problem);

    return error ? error : run(launch, NULL, what, problem);
}
