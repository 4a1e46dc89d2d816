/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/kill_check.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "util/pidfile.h"
#include "util/proc.h"

#define KILL_TIMEOUT SECONDS(30)

enum {
    KILL_POLL_MICROSECONDS = 10000
};

enum exit_code check_running_daemon(const char *pid_file)
{
    return proc_is_running(pidfile_read(pid_file)) ? EXIT_CLEAN : EXIT_FAILED;
}

enum exit_code kill_running_daemon(const char *pid_file)
{
    pid_t pid = pidfile_read(pid_file);
    msec_t deadline = clock_now() + KILL_TIMEOUT;

    if (!proc_is_alive(pid)) {
        log_error("no daemon is running: %s names no live process", pid_file);
        return EXIT_FAILED;
    }
    if (kill(pid, SIGTERM) < 0) {
        log_error("cannot signal process %d: %s", pid, strerror(errno));
        return EXIT_FAILED;
    }
    while (proc_is_alive(pid)) {
        if (clock_now() >= deadline) {
            log_error("process %d is still running after 30 s", pid);
            return EXIT_FAILED;
        }
        usleep(KILL_POLL_MICROSECONDS);
    }
    return EXIT_CLEAN;
}
