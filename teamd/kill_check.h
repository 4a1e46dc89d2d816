/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* -k and -e, which act on another teamd. */
#ifndef TEAMD_KILL_CHECK_H
#define TEAMD_KILL_CHECK_H

#include "teamd/daemon.h"

enum exit_code kill_running_daemon(const char *pid_file);
enum exit_code check_running_daemon(const char *pid_file);

#endif
