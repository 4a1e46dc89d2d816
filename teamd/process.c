/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/process.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel/packet.h"
#include "teamd/background.h"
#include "teamd/control/bus.h"
#include "util/notify.h"
#include "util/pidfile.h"
#include "util/proc.h"

static enum log_output choose_log_output(const struct options *options)
{
    const char *name = options->log_output ? options->log_output : getenv("TEAM_LOG_OUTPUT");
    enum log_output output = options->daemonize ? LOG_TO_SYSLOG : LOG_TO_STDERR;

    if (name && !log_output_parse(name, &output))
        log_warning("the log output is \"%s\", expected stdout, stderr or syslog; ignoring it",
                    name);
    return output;
}

static int claim_pid_file(const char *path, struct problem *problem)
{
    int error = pidfile_create(path);

    if (error == -EEXIST)
        return problem_set(problem, error, "already running as process %d (%s)", pidfile_read(path),
                           path);
    return error ? problem_set(problem, error, "cannot write %s: %s", path, strerror(-error)) : 0;
}

/* Lets whoever started us go on. */
static void report_start(bool started)
{
    log_echo_problems(-1);
    background_report(started);
}

static enum exit_code serve(struct daemon *daemon)
{
    struct problem problem;

    daemon->predecessor = daemon->options->dbus ? pidfile_read(daemon->pid_file) : 0;
    int error = claim_pid_file(daemon->pid_file, &problem);
    bool owns_pid_file = !error;

    if (!error)
        error = daemon_start(daemon, &problem);
    if (error) {
        log_error("%s", problem.text);
    } else {
        report_start(true);
        notify_ready();
        daemon_run(daemon);
    }
    daemon_close(daemon);
    packet_await_closes();
    /* Only a crash leaves it behind, which is how a supervisor tells the two apart. */
    if (owns_pid_file)
        unlink(daemon->pid_file);
    bus_close(daemon); /* Last: NetworkManager starts our successor as soon as the name goes. */
    if (error)
        report_start(false);
    return error ? EXIT_FAILED : EXIT_CLEAN;
}

static int copy_of_stderr(void)
{
    return fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

enum log_output process_prepare(const struct options *options)
{
    enum log_output output = choose_log_output(options);

    closefrom(STDERR_FILENO + 1);
    log_never_block();
    proc_raise_descriptor_limit();
    if (output == LOG_TO_SYSLOG) {
        log_set_output(output);
        log_echo_problems(copy_of_stderr());
    }
    return output;
}

enum exit_code process_run(struct daemon *daemon, enum log_output output)
{
    if (daemon->options->daemonize) {
        int terminal = copy_of_stderr();
        enum background_role role = background_fork();

        if (role != BACKGROUND_DAEMON)
            return role == BACKGROUND_STARTED ? EXIT_CLEAN : EXIT_FAILED;
        log_echo_problems(terminal);
    }
    log_set_output(output);
    return serve(daemon);
}
