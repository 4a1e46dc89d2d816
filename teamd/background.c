/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* daemon(3) cannot wait for the start, and libdaemon would cost each of hundreds of daemons a
 * second fork and two pages. */
#include "teamd/background.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/log.h"
#include "util/proc.h"

enum {
    START_TIMEOUT_MS = 20000
};

static int report_fd = -1;

/* So that a caller who has closed its standard descriptors does not find ours among them. */
static bool fill_standard_descriptors(void)
{
    int fd;

    do
        fd = open("/dev/null", O_RDWR | O_NOCTTY);
    while (fd >= 0 && fd <= STDERR_FILENO);
    return fd >= 0 && close(fd) == 0;
}

static enum background_role await_report(int fd)
{
    bool started = false;

    if (TEMP_FAILURE_RETRY(poll(&(struct pollfd){fd, POLLIN, 0}, 1, START_TIMEOUT_MS)) == 0)
        log_error("the daemon did not start: no word from it in 20 s");
    else if (read(fd, &started, sizeof started) != sizeof started)
        log_error("the daemon did not start: it died");
    return started ? BACKGROUND_STARTED : BACKGROUND_FAILED;
}

enum background_role background_fork(void)
{
    enum background_role role = BACKGROUND_FAILED;
    int ends[2] = {-1, -1};
    pid_t child = fill_standard_descriptors() && pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;

    if (child < 0)
        log_error("cannot go to the background: %s", strerror(errno));
    if (child == 0) {
        proc_detach();
        umask(077);
        report_fd = ends[1];
        role = BACKGROUND_DAEMON;
    } else if (ends[1] >= 0) {
        close(ends[1]);
    }
    if (child > 0)
        role = await_report(ends[0]);
    if (ends[0] >= 0)
        close(ends[0]);
    return role;
}

void background_report(bool started)
{
    if (report_fd < 0)
        return;
    if (write(report_fd, &started, sizeof started) < 0)
        log_debug("nobody waits for the start any more: %s", strerror(errno));
    close(report_fd);
    report_fd = -1;
}
