/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamd as a process: its log, its pid file, and going to the background. */
#ifndef TEAMD_PROCESS_H
#define TEAMD_PROCESS_H

#include "teamd/daemon.h"

/* Closes inherited descriptors and returns where to log. If that is syslog, it begins now, and
 * until the start has succeeded or failed, problems go to standard error too. */
enum log_output process_prepare(const struct options *options);

/* Runs the daemon whose options, name, start-up configuration and runner are filled in. */
enum exit_code process_run(struct daemon *daemon, enum log_output output);

#endif
