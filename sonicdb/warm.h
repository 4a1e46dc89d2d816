/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * SONiC's warm-restart flags, timers and reconciliation states.
 *
 * In STATE_DB, SONICDB_WARM_ENABLE_TABLE has the field "enable" for each flag, and
 * SONICDB_WARM_STATE_TABLE has "state" and "restore_count" for each application.
 */
#ifndef SONICDB_WARM_H
#define SONICDB_WARM_H

#include "sonicdb/batch.h"
#include "sonicdb/layout.h"
#include "util/clock.h"
#include "util/strmap.h"

/* The flag that applies to every application. */
#define SONICDB_SYSTEM_FLAG "system"

struct sonicdb_application {
    const char *name;
    const char *flag; /* That of its container, such as "teamd", "swss" or "bgp". */
};

/* `flags` is a copy of SONICDB_WARM_ENABLE_TABLE. The second also counts the system's flag. */
bool sonicdb_warm_flag_is_set(const struct strmap *flags, const char *flag);
bool sonicdb_warm_is_requested(const struct strmap *flags, const char *flag);

/* Whether a daemon that is stopping must leave everything in place. The flags are read afresh, as
 * they may have been set a moment ago. If Redis does not answer, `last_known` decides. */
bool sonicdb_warm_stop_requested(const struct sonicdb_layout *layout, const char *flag,
                                 const struct strmap *last_known);

/* A field of CONFIG_DB's SONICDB_WARM_RESTART, in seconds from 1 on. */
struct sonicdb_warm_timer {
    const char *flag; /* The entry's key. */
    const char *field;
    int fallback;
    int longest;
};

/* `settings` is a copy of that table. A bad value is logged, and gives the fallback. */
msec_t sonicdb_warm_timer(const struct strmap *settings, const struct sonicdb_warm_timer *timer);

/* Add to a STATE_DB batch. A NULL `state` removes it. */
void sonicdb_batch_warm_flag(struct sonicdb_batch *batch, const char *flag, bool enable);
void sonicdb_batch_warm_state(struct sonicdb_batch *batch, const char *application,
                              const char *state);

#endif
