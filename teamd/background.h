/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Going to the background, for -d. */
#ifndef TEAMD_BACKGROUND_H
#define TEAMD_BACKGROUND_H

#include <stdbool.h>

enum background_role {
    BACKGROUND_DAEMON,  /* The new process. It must call background_report(). */
    BACKGROUND_STARTED, /* The caller's process, once the daemon has reported success. */
    BACKGROUND_FAILED,  /* The caller's process. The cause is logged. */
};

/* Forks. The new process has its own session, "/" as its directory, a umask of 077, and /dev/null
 * as its standard input and outputs. The caller's process waits up to 20 s for its report. */
enum background_role background_fork(void);

/* Lets the caller's process go on. Does nothing the second time, or without background_fork(). */
void background_report(bool started);

#endif
