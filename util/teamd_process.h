/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Recognising a LAG's teamd. A stale pid file may name any process, another LAG's teamd included.
 */
#ifndef UTIL_TEAMD_PROCESS_H
#define UTIL_TEAMD_PROCESS_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether the process, which a pid file or a record names, is the teamd of `lag`, hung or not. */
bool teamd_runs_lag(pid_t pid, const char *lag);

/* Call before starting a teamd, which would take a stranger that has the old pid for a running
 * daemon. */
void teamd_remove_stale_pid_file(const char *lag);

#endif
