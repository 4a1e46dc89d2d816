/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands, each in the file of its name or of its counterpart's. */
#ifndef TEAMWARM_COMMANDS_COMMANDS_H
#define TEAMWARM_COMMANDS_COMMANDS_H

#include "teamwarm/options.h"

extern const struct command status_command;
extern const struct command history_command;
extern const struct command metrics_command;
extern const struct command check_command;
extern const struct command stop_command;
extern const struct command restart_command;
extern const struct command reboot_command;
extern const struct command abort_command;
extern const struct command finalize_command;

#endif
