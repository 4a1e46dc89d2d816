/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamd: one process for one LAG. Everything that can be checked without the kernel is checked
 * here, before anything is changed. */
#include <config.h>

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "teamd/config/config.h"
#include "teamd/device.h"
#include "teamd/early.h"
#include "teamd/kill_check.h"
#include "teamd/process.h"
#include "util/alloc.h"
#include "util/rundir.h"

/* The release of libteam whose behaviour we keep. Scripts look for it in the version line. */
#define COMPATIBLE_VERSION "1.31"

/* Returns a new string. The daemon changes its working directory. */
static char *absolute_path(const char *path)
{
    char *directory = *path == '/' ? NULL : getcwd(NULL, 0);
    char *absolute = directory ? xasprintf("%s/%s", directory, path) : xstrdup(path);

    free(directory);
    return absolute;
}

static char *pid_file_for(const struct options *options, const char *device)
{
    return options->pid_file ? absolute_path(options->pid_file)
                             : xstrdup(rundir_pid_file(device).text);
}

static enum exit_code signal_daemon(const struct options *options, const json_t *config)
{
    const char *device = json_string_at(config, "device", "");

    if (!ifname_is_valid(device)) {
        log_error("-k and -e need the name of a device, from -t or from the configuration");
        return EXIT_FAILED;
    }
    char *pid_file = pid_file_for(options, device);
    enum exit_code code = options->command == COMMAND_KILL ? kill_running_daemon(pid_file)
                                                           : check_running_daemon(pid_file);
    free(pid_file);
    return code;
}

/* Returns a new string, or NULL if there is no usable directory. */
static char *lacp_directory_for(const struct options *options)
{
    if (!options->lacp_directory)
        return NULL;
    char *inside = xasprintf("%s/.", options->lacp_directory);
    int error = *options->lacp_directory && access(inside, R_OK | X_OK) == 0 ? 0 : errno;

    free(inside);
    if (!error && *options->lacp_directory)
        return absolute_path(options->lacp_directory);
    log_warning("-L %s: %s; keeping the state in " TEAMD_RUN_DIRECTORY, options->lacp_directory,
                strerror(error ? error : ENOENT));
    return NULL;
}

static int name_device(json_t *config, struct problem *problem)
{
    char name[IFNAME_SIZE];

    if (json_string_at(config, "device", NULL))
        return 0;
    int error = device_pick_name(name, problem);
    if (!error)
        json_set_at(config, "device", json_string(name));
    return error;
}

static void name_log(const json_t *config)
{
    const char *device = json_string_at(config, "device", "");

    if (ifname_is_valid(device)) {
        char *ident = xasprintf("%s_%s", program_invocation_short_name, device);

        log_set_ident(ident);
        free(ident);
    }
}

static enum exit_code check_config(const struct options *options, json_t *config)
{
    struct problem problem;

    if (!options->config_file && !options->config_text) {
        log_error("--check-config needs a configuration, from -f or -c");
        return EXIT_FAILED;
    }
    if (!config_complete(config, &problem)) {
        log_error("%s", problem.text);
        return EXIT_FAILED;
    }
    json_dumpf(config, stdout, JSON_INDENT(4) | JSON_ENSURE_ASCII | JSON_SORT_KEYS);
    putchar('\n');
    return EXIT_CLEAN;
}

static enum exit_code run(const struct options *options, json_t *config)
{
    struct problem problem;

    name_log(config);
    enum log_output output = process_prepare(options);
    const struct runner *runner = config_complete(config, &problem);
    if (!runner || name_device(config, &problem)) {
        log_error("%s", problem.text);
        return EXIT_FAILED;
    }
    name_log(config);
    if (mkdir(TEAMD_RUN_DIRECTORY, 0755) < 0 && errno != EEXIST) {
        log_error("cannot make " TEAMD_RUN_DIRECTORY ": %s", strerror(errno));
        return EXIT_FAILED;
    }
    const char *device = json_string_at(config, "device", "");
    char *pid_file = pid_file_for(options, device);
    char *lacp_directory = lacp_directory_for(options);
    struct daemon daemon = {
        .lag.name = device,
        .options = options,
        .runner = runner,
        .pid_file = pid_file,
        .sonic_directory = lacp_directory,
        .state_directory = lacp_directory ? lacp_directory : TEAMD_RUN_DIRECTORY,
        .startup = config,
        .startup_debug_level =
            (int)MAX(options->debug_level, json_int_at(config, "debug_level", 0)),
    };
    enum exit_code code;

    log_set_debug_level(daemon.startup_debug_level);
    if (options->command == COMMAND_EARLY) {
        log_echo_problems(-1);
        log_set_output(output);
        code = early_run(daemon.state_directory, config);
    } else {
        daemon_block_signals();
        code = process_run(&daemon, output);
    }
    free(lacp_directory);
    free(pid_file);
    return code;
}

int main(int argc, char *argv[])
{
    struct options options;
    struct problem problem;

    log_set_ident(program_invocation_short_name);
    json_abort_when_out_of_memory();
    if (!options_parse(argc, argv, &options))
        return EXIT_FAILED;
    if (options.command == COMMAND_HELP) {
        options_print_help(program_invocation_short_name);
        return EXIT_CLEAN;
    }
    if (options.command == COMMAND_VERSION) {
        puts("teamd " COMPATIBLE_VERSION " (" PACKAGE_STRING ")");
        return EXIT_CLEAN;
    }

    json_t *config = config_read(&options, &problem);
    if (!config) {
        log_error("%s", problem.text);
        return EXIT_FAILED;
    }
    enum exit_code code =
        options.command == COMMAND_RUN || options.command == COMMAND_EARLY ? run(&options, config)
        : options.command == COMMAND_CHECK_CONFIG ? check_config(&options, config)
                                                  : signal_daemon(&options, config);
    json_decref(config);
    return (int)code;
}
