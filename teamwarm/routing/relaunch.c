/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/relaunch.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "teamwarm/system/child.h"
#include "teamwarm/system/wait.h"
#include "teamwarm/ui/output.h"
#include "util/alloc.h"
#include "util/proc.h"
#include "util/spawn.h"
#include "wr/teamd/invocation.h"

#define KILL_TIMEOUT   SECONDS(5)
#define PARENT_TIMEOUT SECONDS(1)
#define CHECK_TIMEOUT  SECONDS(10)

/* Describing */

/* Returns the program's own systemd unit as a new string, or NULL. Ignores any other unit that the
 * process runs in, such as sshd's. */
static char *unit_of(const struct program *program)
{
    const char *stem = program_is_of_frr(program) ? "frr" : program->name;
    char *plain = xasprintf("%s.service", stem);
    char *instance = xasprintf("%s@*.service", stem);
    char *unit = proc_cgroup_like(program->pid, plain);

    if (!unit)
        unit = proc_cgroup_like(program->pid, instance);
    free(instance);
    free(plain);
    return unit;
}

static bool is_watched(const struct programs *programs, const struct program *program)
{
    const struct program *watchfrr = &programs->all[PROGRAM_WATCHFRR];

    return program_is_of_frr(program) && program != watchfrr && watchfrr->is_root;
}

bool relaunch_is_possible(const struct programs *programs, const struct program *program)
{
    char *unit = unit_of(program);
    bool is_possible = unit || program->is_root || is_watched(programs, program);

    free(unit);
    return is_possible;
}

/* Where a link in /proc/PID leads, if that has a path: a new string, or NULL. */
static char *follow(pid_t pid, const char *name)
{
    char *link = xasprintf("/proc/%d/%s", pid, name);
    char *target = realpath(link, NULL);

    free(link);
    return target;
}

static bool has_parent(pid_t pid)
{
    char *status = NULL;
    size_t size = 0;
    bool found = proc_read(pid, "status", &status, &size) == 0 && !strstr(status, "\nPPid:\t1\n");

    free(status);
    return found;
}

/* Copies the command line without --cold, which would make the new process remove every route.
 * Returns whether the old command line had it. */
static bool add_warm_command(struct words *command, const struct program *program,
                             const struct words *old)
{
    bool was_cold = false;

    FOR_EACH_WORD(word, old) {
        size_t at =
            program->kind == PROGRAM_SWITCHAGENT ? agent_switch_position(word, 'C', "cold") : 0;

        was_cold |= at > 0;
        if (!at)
            words_add(command, word);
        else if (word[1] != '-' && strlen(word) > strlen("-C"))
            words_add_formatted(command, "%.*s%s", (int)at, word, word + at + 1);
    }
    return was_cold;
}

int relaunch_describe(struct program_note *note, const struct programs *programs,
                      const struct program *program, struct problem *problem)
{
    struct invocation old;

    *note = (struct program_note){.unit = unit_of(program)};
    if (!program->is_root || is_watched(programs, program))
        return 0;
    int error = invocation_of_process(program->pid, &old);
    bool was_cold = add_warm_command(&note->command, program, &old.command);

    words_add_all(&note->environment, &old.environment);
    note->directory = follow(program->pid, "cwd");
    note->output = follow(program->pid, "fd/2");
    note->has_parent = has_parent(program->pid);
    invocation_clear(&old);
    if (was_cold && note->unit)
        return problem_set(problem, -EINVAL, "%s starts it with --cold", note->unit);
    return error ? problem_set(problem, error, "cannot read how process %d was started: %s",
                               program->pid, strerror(-error))
                 : 0;
}

int relaunch_check_command(const struct program_note *note, struct problem *problem)
{
    struct words command = {0};

    words_add_all(&command, &note->command);
    words_add(&command, "--version"); /* It checks the options before this one. */
    char **argv = words_split(&command);
    char **envp = words_split(&note->environment);
    int error = child_run(&(struct child){(const char *const *)argv, envp, CHECK_TIMEOUT, NULL, ""},
                          problem);

    free(envp);
    free(argv);
    words_clear(&command);
    return error;
}

/* Stopping */

static bool ends_on(const struct program *program, int signal, msec_t timeout)
{
    struct wait wait = wait_begin(timeout);

    if (proc_is_alive(program->pid))
        kill(program->pid, signal);
    while (proc_is_alive(program->pid))
        if (!wait_more(&wait, program->name))
            return false;
    return true;
}

int relaunch_end_process(const struct program *program, bool at_once, msec_t timeout,
                         struct problem *problem)
{
    if (!at_once && ends_on(program, SIGTERM, timeout))
        return 0;
    if (!at_once)
        say(TONE_PLAIN, "%s: killing process %d.", program->name, program->pid);
    if (ends_on(program, SIGKILL, KILL_TIMEOUT))
        return 0;
    return problem_set(problem, -ETIMEDOUT, "process %d has not ended", program->pid);
}

int relaunch_tell_systemd(const struct program_note *note, const char *verb, msec_t timeout,
                          struct problem *problem)
{
    const char *const argv[] = {"systemctl", verb, "--", note->unit, NULL};

    return note->unit ? child_run(&(struct child){.argv = argv, .timeout = timeout}, problem) : 0;
}

/* Starting */

/* The program must not inherit our output, whose reader may be waiting for end of file. If we
 * cannot reopen its old output, such as a pipe, we tell our own programs to use syslog. */
static int open_output(const struct program_note *note, const struct program *program,
                       struct words *command)
{
    const int flags = O_WRONLY | O_APPEND | O_NOCTTY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
    int fd = note->output ? open(note->output, flags) : -1;

    if (fd >= 0 && fcntl(fd, F_SETFL, O_APPEND) == 0)
        return fd;
    if (program_is_ours(program) && !words_contain(command, "--log-output=syslog"))
        words_add(command, "--log-output=syslog");
    return fd >= 0 ? fd : open("/dev/null", flags);
}

static int spawn(const struct program_note *note, const struct program *program, pid_t *pid)
{
    struct words command = {0};

    words_add_all(&command, &note->command);
    int output = open_output(note, program, &command);
    int home = open(".", O_PATH | O_CLOEXEC);
    char **argv = words_split(&command);
    char **envp = words_split(&note->environment);
    int error = chdir(note->directory ? note->directory : "/") < 0
                    ? -errno
                    : spawn_program((const char *const *)argv, envp, output, pid);

    if (home >= 0 && fchdir(home) < 0)
        caution("cannot return to the working directory: %s", strerror(errno));
    if (home >= 0)
        close(home);
    if (output >= 0)
        close(output);
    free(envp);
    free(argv);
    words_clear(&command);
    return error;
}

/* `child`, if it is not 0, may go to the background by exiting with 0. */
static int await_process(struct program *program, pid_t child, msec_t timeout,
                         struct problem *problem)
{
    struct wait wait = wait_begin(timeout);

    do {
        int status = 0;

        program_refresh(program);
        if (program->pid)
            return 0;
        if (child && waitpid(child, &status, WNOHANG) == child && status)
            return problem_set(problem, -EIO, "it ended at once (%s)", proc_ending(status).text);
    } while (wait_more(&wait, program->name));
    return problem_set(problem, -ETIMEDOUT, "it has not started after %s", duration(timeout).text);
}

int relaunch_start(const struct program_note *note, struct program *program, msec_t timeout,
                   struct problem *problem)
{
    msec_t grace = note->has_parent && !note->unit ? PARENT_TIMEOUT : 0;
    pid_t child = 0;

    if (await_process(program, 0, grace, problem) == 0)
        return 0;
    int error = relaunch_tell_systemd(note, "start", timeout, problem);

    if (!note->unit && note->command.size && (error = spawn(note, program, &child)))
        problem_set(problem, error, "cannot run %s: %s", note->command.data, strerror(-error));
    return error ? error : await_process(program, child, timeout, problem);
}
