/* What one teamwarm leaves for the next, and the lock that keeps them apart. Functions that can
 * fail log the cause and return a negative errno. */
#ifndef TEAMWARM_JOURNAL_H
#define TEAMWARM_JOURNAL_H

#include "kernel/netdev.h"
#include "util/json.h"

/* Takes the lock until we exit. It is for the whole machine, as a reboot is. */
int journal_lock(void);

/* Puts off SIGINT, SIGTERM, SIGQUIT and SIGHUP for good, so that no step is left half done. */
void journal_defer_signals(void);
bool journal_interrupted(void);

/* A note on how to bring back a LAG that we stop. It lasts until the next boot. */
int journal_write_stop(const struct netdev *lag, json_t *note);

/* Returns a new reference, or NULL if there is no note on this very device. */
json_t *journal_read_stop(const struct netdev *lag);
void journal_remove_stop(const struct netdev *lag);

/* A note on the reboot that is under way. It outlives the reboot. */
int journal_write_reboot(json_t *note);

/* Returns a new reference, or NULL. `rebooted` says whether it is from an earlier boot. */
json_t *journal_read_reboot(bool *rebooted);
void journal_remove_reboot(void);

#endif
