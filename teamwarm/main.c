/* teamwarm: the operator's tool for warm restarts. See teamwarm(8). */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "teamwarm/commands.h"
#include "util/alloc.h"
#include "util/json.h"
#include "util/log.h"

static const struct command commands[] = {
    {"status", command_status, "cj", true, 0, "show the LAGs, their members, and why they flapped"},
    {"metrics", command_metrics, "", true, 0, "print all counters in Prometheus text format"},
    {"check", command_check, "cjo", true, 0, "say whether the partners would sit out an outage"},
    {"stop", command_stop, "ft", true, 30, "stop the teamds warm, leaving a stand-in for 300 s"},
    {"restart", command_restart, "bft", true, 60, "restart them warm, onto the installed binary"},
    {"reboot", command_reboot, "acdfiknoty", false, 60, "reboot warm, through kexec"},
    {"abort", command_abort, "bct", false, 60, "undo a stop, or a reboot that did not happen"},
    {"finalize", command_finalize, "ct", true, 180, "after the boot, wait until all is reconciled"},
    {0},
};

int main(int argc, char **argv)
{
    struct options options;

    log_set_ident("teamwarm");
    json_set_alloc_funcs(xmalloc, free);
    setvbuf(stdout, NULL, _IOLBF, 0);
    options_parse(&options, commands, argc, argv);
    if (geteuid() != 0) {
        log_error("only root may talk to teamd");
        return EXIT_FAILED;
    }
    /* Losing the terminal or Redis must not leave a job half done. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);

    enum exit_code code = options.command->run(&options);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        log_error("cannot write the output");
        return EXIT_FAILED;
    }
    return (int)code;
}
