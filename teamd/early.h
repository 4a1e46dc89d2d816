/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* teamd --early: the boot stand-in for one LAG, until the system is far enough for its daemon. */
#ifndef TEAMD_EARLY_H
#define TEAMD_EARLY_H

#include "teamd/daemon.h"

/* `config` is complete, and is what the daemon will be given. Having nothing to say is no error. */
enum exit_code early_run(const char *state_directory, const json_t *config);

#endif
