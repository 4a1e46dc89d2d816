/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/system/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "teamwarm/ui/output.h"
#include "util/rundir.h"

/* The name is too long for an interface, so it cannot be that of a LAG's file. */
#define LOCK_PATH TEAMD_RUN_DIRECTORY "/teamwarm-command.lock"

static const int deferred_signals[] = {SIGINT, SIGTERM, SIGQUIT, SIGHUP};

int lock_take(void)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};

    mkdir(TEAMD_RUN_DIRECTORY, 0755);
    int fd = open(LOCK_PATH, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (fd >= 0 && fcntl(fd, F_SETLK, &lock) == 0)
        return 0;

    int error = -errno;
    if (fd >= 0 && fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK)
        complain("another teamwarm is at work, as process %d", lock.l_pid);
    else
        complain("cannot lock " LOCK_PATH ": %s", strerror(-error));
    if (fd >= 0)
        close(fd);
    return error;
}

/* One that is ignored, as under nohup, would become pending all the same if it were blocked. */
void lock_out_signals(void)
{
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < ARRAY_SIZE(deferred_signals); i++) {
        struct sigaction action;

        if (sigaction(deferred_signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, deferred_signals[i]);
    }
    sigprocmask(SIG_BLOCK, &set, NULL);
}

bool lock_signal_is_pending(void)
{
    sigset_t pending;

    sigpending(&pending);
    for (size_t i = 0; i < ARRAY_SIZE(deferred_signals); i++)
        if (sigismember(&pending, deferred_signals[i]))
            return true;
    return false;
}
