#include "teamwarm/launch.h"

#include <argz.h>
#include <envz.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "teamwarm/child.h"
#include "util/alloc.h"
#include "util/proc.h"
#include "util/teamd_options.h"

/* `teamd -d` gives up after 20 s. */
#define LAUNCH_TIMEOUT SECONDS(25)

/* Strings that follow one another, as in /proc/PID/cmdline. */
struct words {
    char *data;
    size_t size;
};

/* What matters to us in a teamd's command line. */
struct arguments {
    bool warm, take_over, daemonize, names_device, has_config;
    const char *config_file, *lacp_directory, *pid_file;
};

static void words_add(struct words *words, const char *word)
{
    if (argz_add(&words->data, &words->size, word))
        abort();
}

/* Returns a new array that points into `words` and ends with NULL. */
static char **words_split(const struct words *words)
{
    char **list = xcalloc(argz_count(words->data, words->size) + 1, sizeof *list);

    argz_extract(words->data, words->size, list);
    return list;
}

/* In hexadecimal, since JSON holds only UTF-8. */
static void words_store(json_t *note, const char *key, const struct words *words)
{
    char *hex = xmalloc(2 * words->size + 1);

    format_hex((const uint8_t *)words->data, words->size, hex);
    json_set_at(note, key, json_string(hex));
    free(hex);
}

static struct words words_load(const json_t *note, const char *key)
{
    const char *hex = json_string_at(note, key, "");
    struct words words = {xcalloc(strlen(hex) / 2 + 1, 1), strlen(hex) / 2};

    if (!parse_hex(hex, (uint8_t *)words.data, words.size) ||
        (words.size && words.data[words.size - 1]))
        words.size = 0;
    return words;
}

static struct arguments read_arguments(const struct words *words)
{
    struct arguments found = {0};
    char **argv = words_split(words);
    int argc = (int)argz_count(words->data, words->size);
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

/* The name that it was started by, not the file that it runs: an upgrade may have renamed that.
 * Returns a new string, or NULL. */
static char *installed_binary(pid_t pid, const char *invoked_as)
{
    if (*invoked_as == '/')
        return xstrdup(invoked_as);
    char *program = proc_program(pid);
    if (!program)
        return NULL;
    char *beside =
        xasprintf("%.*s%s", (int)(basename(program) - program), program, basename(invoked_as));
    bool exists = access(beside, F_OK) == 0;

    free(exists ? program : beside);
    return exists ? beside : program;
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

static struct words warm_command(const struct lag *lag, const char *binary, const struct words *old,
                                 const struct words *environment)
{
    const struct arguments given = read_arguments(old);
    const char *directory = envz_get(environment->data, environment->size, "PWD");
    struct words command = {0};

    words_add(&command, binary);
    for (const char *word = old->data; (word = argz_next(old->data, old->size, word));)
        words_add(&command, word);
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
             json_string_at(lag->state, "warm_restart.directory", NULL), directory);
    pin_path(&command, "-p", given.pid_file, json_string_at(lag->state, "setup.pid_file", NULL),
             directory);
    return command;
}

json_t *launch_describe(const struct lag *lag, struct problem *problem)
{
    struct words old = {0};
    struct words environment = {0};
    json_t *note = NULL;
    int error = proc_read(lag->pid, "cmdline", &old.data, &old.size);

    if (!error)
        error = proc_read(lag->pid, "environ", &environment.data, &environment.size);
    char *binary = !error && old.size ? installed_binary(lag->pid, old.data) : NULL;
    if (binary) {
        struct words command = warm_command(lag, binary, &old, &environment);

        note = json_object();
        words_store(note, "command", &command);
        words_store(note, "environment", &environment);
        free(command.data);
    } else {
        problem_set(problem, -EIO, "cannot read how process %d was started: %s", lag->pid,
                    strerror(error ? -error : ESRCH));
    }
    free(binary);
    free(environment.data);
    free(old.data);
    return note;
}

int launch_set_binary(json_t *note, const char *path, struct problem *problem)
{
    char *absolute = *path == '/' ? xstrdup(path) : realpath(path, NULL);

    if (!absolute)
        return problem_set(problem, -errno, "cannot run %s: %s", path, strerror(errno));
    struct words old = words_load(note, "command");
    struct words command = {0};

    words_add(&command, absolute);
    for (const char *word = old.data; (word = argz_next(old.data, old.size, word));)
        words_add(&command, word);
    words_store(note, "command", &command);
    free(command.data);
    free(old.data);
    free(absolute);
    return 0;
}

/* Runs the command with one more option, if `extra` is not NULL. */
static int run(const json_t *note, const char *extra, struct problem *problem)
{
    struct words command = words_load(note, "command");
    struct words environment = words_load(note, "environment");
    bool is_sound = command.size > 0;

    if (extra)
        words_add(&command, extra);
    char **argv = words_split(&command);
    char **envp = words_split(&environment);
    struct child child = {(const char *const *)argv, envp, LAUNCH_TIMEOUT, ""};
    int error = is_sound ? child_run(&child, problem)
                         : problem_set(problem, -EINVAL, "the note on how to start it is damaged");

    free(envp);
    free(argv);
    free(environment.data);
    free(command.data);
    return error;
}

/* --check takes the arguments and parses the configuration, even in SONiC's teamd. Only ours can
 * also judge the values. */
int launch_rehearse(const json_t *note, struct problem *problem)
{
    struct words command = words_load(note, "command");
    struct child help = {(const char *[]){command.data, "--help", NULL}, NULL, LAUNCH_TIMEOUT, ""};
    int error = child_run(&help, problem);

    if (!error && !strstr(help.output, "--warm-start"))
        error = problem_set(problem, -ENOTSUP, "%s cannot start warm", command.data);
    if (!error)
        error = run(note, "--check", problem);
    if (!error && read_arguments(&command).has_config && strstr(help.output, "--check-config"))
        error = run(note, "--check-config", problem);
    free(command.data);
    return error;
}

int launch_start(const json_t *note, struct problem *problem)
{
    return run(note, NULL, problem);
}
