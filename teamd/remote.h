/* -k and -e, which act on another teamd. */
#ifndef TEAMD_REMOTE_H
#define TEAMD_REMOTE_H

#include "teamd/daemon.h"

enum exit_code remote_kill(const char *pid_file);
enum exit_code remote_check(const char *pid_file);

#endif
