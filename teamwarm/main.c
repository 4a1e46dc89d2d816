/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamwarm: the operator's tool for warm restarts. See teamwarm(8). */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "teamwarm/commands/commands.h"
#include "teamwarm/system/lock.h"
#include "teamwarm/ui/output.h"
#include "util/log.h"
#include "util/progress.h"
#include "util/rundir.h"

static bool is_permitted(const struct command *command)
{
    if (geteuid() == 0 || (!command->acts && access(TEAMD_READ_ONLY_DIRECTORY, X_OK) == 0))
        return true;
    if (command->acts)
        complain("only root may run %s", command->name);
    else
        complain("only root may talk to teamd, and the group of " TEAMD_READ_ONLY_DIRECTORY);
    return false;
}

static enum exit_code run(const struct options *options)
{
    const struct command *command = options->command;

    if (!is_permitted(command) || (command->acts && lock_take()))
        return EXIT_FAILED;
    progress_start(options->json || command->for_programs);
    return command->run(options);
}

int main(int argc, char **argv)
{
    const struct command commands[] = {
        status_command,  history_command, metrics_command, check_command,    stop_command,
        restart_command, reboot_command,  abort_command,   finalize_command, {0},
    };
    struct options options;

    log_set_ident("teamwarm");
    json_abort_when_out_of_memory();
    setvbuf(stdout, NULL, _IOLBF, 0);
    options_parse(&options, commands, argc, argv);
    /* Losing the terminal or Redis must not leave a job half done. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);

    if (options.json && options.command->acts)
        report_begin(options.command->name);
    enum exit_code code = run(&options);
    progress_clear();
    report_end(code == EXIT_DONE);
    if ((fflush(stdout) != 0 || ferror(stdout)) && !terminal_reader_leaves(0)) {
        log_error("cannot write the output");
        return EXIT_FAILED;
    }
    return (int)code;
}
