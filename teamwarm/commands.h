/* The commands. Each says on stderr why it failed. */
#ifndef TEAMWARM_COMMANDS_H
#define TEAMWARM_COMMANDS_H

#include "teamwarm/options.h"

enum exit_code command_status(const struct options *options);
enum exit_code command_metrics(const struct options *options);
enum exit_code command_check(const struct options *options);
enum exit_code command_stop(const struct options *options);
enum exit_code command_restart(const struct options *options);
enum exit_code command_reboot(const struct options *options);
enum exit_code command_abort(const struct options *options);
enum exit_code command_finalize(const struct options *options);

#endif
