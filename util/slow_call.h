/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps a protocol running while the main thread is stuck in a call.
 *
 * Some calls cannot be made without waiting: a netlink request takes the kernel's network lock in
 * the caller's own context, for as long as anyone else holds it. The main thread brackets such a
 * call. Once it has been away from its event loop for 20 ms, a second thread runs a handler in its
 * place, and does so only inside a bracket. So the two never run at once, and the data that they
 * share needs no lock: it only has to be consistent at each slow_call_begin().
 *
 * In a process without a handler, the brackets do nothing. */
#ifndef UTIL_SLOW_CALL_H
#define UTIL_SLOW_CALL_H

#include <stdbool.h>

#include "util/clock.h"

/* Returns when to be called again, which will be within 200 ms anyway. It must not block, make a
 * slow call or touch the event loop. */
typedef msec_t slow_call_handler(void *argument);

/* Starts the second thread. Returns 0 or a negative errno. */
int slow_call_set_handler(slow_call_handler *handler, void *argument);
void slow_call_clear_handler(void);

/* Only for the main thread, and not nested. Neither changes errno. */
void slow_call_begin(void);
void slow_call_end(void);

/* Call before the event loop sleeps. Returns whether the handler has run since the last call. */
bool slow_calls_finished(void);

#endif
