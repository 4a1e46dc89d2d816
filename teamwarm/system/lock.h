/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a command that changes things from being disturbed. */
#ifndef TEAMWARM_SYSTEM_LOCK_H
#define TEAMWARM_SYSTEM_LOCK_H

#include <stdbool.h>

/* Takes the lock until we exit. It is for the whole machine, as a reboot is. Returns 0, or a
 * negative errno after a complaint. */
int lock_take(void);

/* Puts off SIGINT, SIGTERM, SIGQUIT and SIGHUP for good, so that no step is left half done. */
void lock_out_signals(void);
bool lock_signal_is_pending(void);

#endif
