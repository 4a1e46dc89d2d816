/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/process.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "util/ctlclient.h"
#include "util/log.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/rundir.h"
#include "util/spawn.h"
#include "util/teamd_process.h"

enum {
    /* `teamd -d` gives up after 20 s. A launch and a stop together fit the container's 60 s. */
    HUNG_LAUNCH_MS = 19000,
    LAUNCH_LIMIT_MS = 25000,
    STOP_LIMIT_MS = 25000,
    FIRST_BACK_OFF_MS = 250,
    LONGEST_BACK_OFF_MS = 30000,
    STABLE_RUN_MS = 10000, /* A run this long ends the back-off. */
    EXIT_POLL_MS = 250,    /* Well within the two seconds that a fast-rate partner leaves us. */
    RETURN_POLL_MS = 1000,
    MANY_MEMBERS = 12,          /* Up to this many, an exit takes less than a second. */
    RESERVED_DESCRIPTORS = 128, /* For Redis, netlink and the control sockets. */
};

static pid_t recorded_pid(const struct process *process)
{
    return pidfile_read(rundir_pid_file(process->lag).text);
}

static void remove_pid_file(const struct process *process)
{
    unlink(rundir_pid_file(process->lag).text);
}

/* States */

static void stop_watching(struct process *process)
{
    if (ev_is_active(&process->exit)) {
        ev_io_stop(process->loop, &process->exit);
        close(process->exit.fd);
    }
    ev_child_stop(process->loop, &process->launcher);
    alarm_cancel(&process->poll);
    alarm_cancel(&process->deadline);
}

static void enter(struct process *process, enum process_state state)
{
    if (state != PROCESS_STOPPING)
        stop_watching(process);
    process->state = state;
    process->entered = clock_now();
    process->changed(process->arg);
}

static void keep_polling(struct process *process)
{
    if (process->exits_slowly || !ev_is_active(&process->exit))
        alarm_set_within(&process->poll, EXIT_POLL_MS);
}

/* A pidfd reports the exit at once. Past the descriptor limit, or without pidfds, we poll. */
static void watch_exit(struct process *process)
{
    struct rlimit limit = {0};
    int fd = (int)syscall(SYS_pidfd_open, process->pid, 0);

    getrlimit(RLIMIT_NOFILE, &limit);
    if (fd >= 0 && (rlim_t)fd + RESERVED_DESCRIPTORS < limit.rlim_cur) {
        ev_io_set(&process->exit, fd, EV_READ);
        ev_io_start(process->loop, &process->exit);
    } else if (fd >= 0) {
        close(fd);
    }
    keep_polling(process);
}

void process_set_member_count(struct process *process, size_t count)
{
    process->exits_slowly = count > MANY_MEMBERS;
    if (process->state == PROCESS_RUNNING)
        keep_polling(process);
}

/* Enters RUNNING if the pid file names a live teamd. Otherwise notes whether one has crashed. */
static bool adopt(struct process *process)
{
    pid_t pid = recorded_pid(process);

    if (!pid)
        return false;
    if (!teamd_runs_lag(pid, process->lag)) {
        /* A teamd that is leaving in good order may have been between the two looks. */
        process->interrupted |= recorded_pid(process) == pid;
        return false;
    }
    if (process->state != PROCESS_STARTING)
        log_info("%s: adopted teamd %d", process->lag, pid);
    process->pid = pid;
    process->interrupted = false;
    process->generation++;
    enter(process, PROCESS_RUNNING);
    watch_exit(process);
    return true;
}

/* The first retry is immediate, as the partner's timeout is running. */
static void rest(struct process *process, const char *reason)
{
    msec_t delay = process->back_off;

    log_warning("%s: teamd %s; starting it again in %d ms", process->lag, reason, (int)delay);
    process->back_off = MIN(MAX(delay * 2, FIRST_BACK_OFF_MS), LONGEST_BACK_OFF_MS);
    enter(process, PROCESS_RESTING);
    alarm_set(&process->deadline, delay);
}

static void on_gone(struct process *process)
{
    if (process->state == PROCESS_STOPPING) {
        if (recorded_pid(process) == process->pid)
            remove_pid_file(process);
        enter(process, PROCESS_ABSENT);
        return;
    }
    if (process->state == PROCESS_RUNNING && clock_now() - process->entered >= STABLE_RUN_MS)
        process->back_off = 0;
    process->interrupted = false;
    if (adopt(process))
        return;
    if (process->interrupted) {
        rest(process, "died");
        return;
    }
    if (process->state != PROCESS_STOPPED) {
        log_info("%s: teamd was told to stop; leaving it stopped", process->lag);
        enter(process, PROCESS_STOPPED);
    }
    alarm_set(&process->poll, RETURN_POLL_MS);
}

static void on_exit_event(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    on_gone(watcher->data);
}

static void on_poll(void *arg)
{
    struct process *process = arg;

    if (process->state == PROCESS_STOPPING
            ? proc_is_alive(process->pid)
            : process->state != PROCESS_STOPPED && proc_is_running(process->pid))
        keep_polling(process);
    else
        on_gone(process);
}

static void on_deadline(void *arg)
{
    struct process *process = arg;

    if (process->state == PROCESS_RESTING) {
        enter(process, PROCESS_ABSENT);
        return;
    }
    bool starting = process->state == PROCESS_STARTING;
    log_warning("%s: teamd does not %s; killing it", process->lag, starting ? "start" : "stop");
    kill(starting ? process->launcher.pid : process->pid, SIGKILL);
}

/* Launching */

/* A launch also fails if someone else has just started a healthy teamd, which must be spared. */
static void kill_if_hung(const struct process *process)
{
    pid_t pid = recorded_pid(process);

    if (teamd_runs_lag(pid, process->lag) && ctl_listener_pid(process->lag) != pid)
        kill(pid, SIGKILL);
}

static void on_launched(struct ev_loop *loop UNUSED, ev_child *watcher, int events UNUSED)
{
    struct process *process = watcher->data;
    int status = watcher->rstatus;
    char reason[64];

    if (status == 0) {
        on_gone(process); /* Which adopts it, unless it has already ended. */
        return;
    }
    if (clock_now() - process->entered >= HUNG_LAUNCH_MS)
        kill_if_hung(process);
    (void)snprintf(reason, sizeof reason, "failed to start (%s)", proc_ending(status).text);
    rest(process, reason);
}

void process_launch(struct process *process, char *const argv[])
{
    pid_t launcher = 0;

    if (adopt(process))
        return;
    teamd_remove_stale_pid_file(process->lag);

    int error = spawn_program((const char *const *)argv, NULL, -1, &launcher);
    if (error) {
        log_error("%s: cannot run %s: %s", process->lag, argv[0], strerror(-error));
        rest(process, "failed to start");
        return;
    }
    enter(process, PROCESS_STARTING);
    ev_child_set(&process->launcher, launcher, 0);
    ev_child_start(process->loop, &process->launcher);
    alarm_set(&process->deadline, LAUNCH_LIMIT_MS);
}

void process_stop(struct process *process)
{
    if (process->state == PROCESS_STARTING || process->state == PROCESS_STOPPING)
        return;
    if (process->state != PROCESS_RUNNING && !adopt(process)) {
        remove_pid_file(process);
        process->interrupted = false;
        if (process->state != PROCESS_ABSENT)
            enter(process, PROCESS_ABSENT);
        return;
    }
    kill(process->pid, SIGTERM);
    enter(process, PROCESS_STOPPING);
    alarm_set(&process->deadline, STOP_LIMIT_MS);
}

void process_resume(struct process *process)
{
    if (process->state == PROCESS_STOPPED)
        process->interrupted = true;
    if (process->state == PROCESS_STOPPED || process->state == PROCESS_RESTING)
        enter(process, PROCESS_ABSENT);
}

void process_init(struct process *process, struct ev_loop *loop, const char *lag,
                  void (*changed)(void *arg), void *arg)
{
    *process = (struct process){.loop = loop, .lag = lag, .changed = changed, .arg = arg};
    ev_init(&process->launcher, on_launched);
    ev_init(&process->exit, on_exit_event);
    process->launcher.data = process;
    process->exit.data = process;
    alarm_init(&process->poll, loop, on_poll, process);
    alarm_init(&process->deadline, loop, on_deadline, process);
    adopt(process);
}

void process_forget(struct process *process)
{
    stop_watching(process);
}
