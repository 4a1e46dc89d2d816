/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/child.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "teamwarm/system/wait.h"
#include "teamwarm/ui/output.h"
#include "util/proc.h"
#include "util/spawn.h"

/* Returns false if it had to be killed. */
static bool await_exit(const struct child *child, pid_t pid, int *status)
{
    struct wait wait = wait_begin(child->timeout);
    bool ended = false;

    do
        ended = waitpid(pid, status, WNOHANG) == pid;
    while (!ended && wait_more(&wait, child->what ? child->what : child->argv[0]));
    if (!ended)
        kill(-pid, SIGKILL);
    return ended;
}

static void read_as_one_line(int fd, char *text, size_t size)
{
    ssize_t length = pread(fd, text, size - 1, 0);

    while (length > 0 && text[length - 1] == '\n')
        length--;
    text[MAX(length, 0)] = '\0';
    for (char *newline = text; (newline = strchr(newline, '\n'));)
        *newline = ' ';
}

int child_run(struct child *child, struct problem *problem)
{
    const char *name = child->argv[0];
    int output = memfd_create("output", MFD_CLOEXEC); /* A daemon could hold a pipe open. */
    int status = 0;
    pid_t pid = 0;
    int error = output < 0 ? -errno : spawn_program(child->argv, child->environment, output, &pid);
    bool ended = !error && await_exit(child, pid, &status);

    child->output[0] = '\0';
    if (output >= 0) {
        read_as_one_line(output, child->output, sizeof child->output);
        close(output);
    }
    if (error)
        return problem_set(problem, error, "cannot run %s: %s", name, strerror(-error));
    if (!ended)
        return problem_set(problem, -ETIMEDOUT, "%s did not finish in %s", name,
                           duration(child->timeout).text);
    if (status == 0)
        return 0;
    return problem_set(problem, -EIO, "%s failed (%s)%s%s", name, proc_ending(status).text,
                       *child->output ? ": " : "", child->output);
}
