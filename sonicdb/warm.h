/*
 * SONiC's warm-restart flags and reconciliation states, in STATE_DB.
 *
 * To list flags or states, read SONICDB_WARM_ENABLE_TABLE (field "enable") or
 * SONICDB_WARM_STATE_TABLE (fields "state" and "restore_count").
 */
#ifndef SONICDB_WARM_H
#define SONICDB_WARM_H

#include <jansson.h>
#include <stdbool.h>

#include "sonicdb/layout.h"

/* Whether the entries of SONICDB_WARM_ENABLE_TABLE ask for a warm restart of the LAG stack. */
bool sonicdb_warm_flag_set(const json_t *flags);

/*
 * Whether a daemon that is stopping must leave everything in place. The flags are read afresh,
 * as they may have been set a moment ago. If Redis does not answer, `last_known` decides; if that
 * is NULL too, the answer is the one that disturbs nothing.
 */
bool sonicdb_warm_stop_requested(const struct sonicdb_layout *layout, const json_t *last_known);

/* Add to a STATE_DB batch. A flag's `name` is "system" or "teamd"; a NULL `state` removes it. */
void sonicdb_batch_warm_flag(json_t *batch, const char *name, bool enable);
void sonicdb_batch_warm_state(json_t *batch, const char *application, const char *state);

#endif
