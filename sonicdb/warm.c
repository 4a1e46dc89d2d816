/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/warm.h"

#include "sonicdb/blocking.h"
#include "sonicdb/entries.h"
#include "util/log.h"
#include "util/text.h"

#define STOP_TIMEOUT SECONDS(2)

bool sonicdb_warm_flag_is_set(const struct strmap *flags, const char *flag)
{
    return fields_is(strmap_get(flags, flag), "enable", "true");
}

bool sonicdb_warm_is_requested(const struct strmap *flags, const char *flag)
{
    return sonicdb_warm_flag_is_set(flags, SONICDB_SYSTEM_FLAG) ||
           sonicdb_warm_flag_is_set(flags, flag);
}

bool sonicdb_warm_stop_requested(const struct sonicdb_layout *layout, const char *flag,
                                 const struct strmap *last_known)
{
    struct sonicdb_blocking db = {.layout = layout, .timeout = STOP_TIMEOUT};
    struct strmap flags = {0};
    int error = sonicdb_blocking_read(&db, SONICDB_STATE, SONICDB_WARM_ENABLE_TABLE, &flags);
    bool warm = sonicdb_warm_is_requested(error ? last_known : &flags, flag);

    if (error)
        log_warning("cannot read the warm-restart flags: %s", db.error);
    sonicdb_entries_clear(&flags);
    return warm;
}

msec_t sonicdb_warm_timer(const struct strmap *settings, const struct sonicdb_warm_timer *timer)
{
    const char *text = fields_get(strmap_get(settings, timer->flag), timer->field);
    int64_t seconds = 0;

    if (text && parse_int(text, 1, timer->longest, &seconds))
        return SECONDS(seconds);
    if (text)
        log_warning(SONICDB_WARM_RESTART "|%s: %s \"%.64s\" is refused: expected 1..%d; using %d",
                    timer->flag, timer->field, text, timer->longest, timer->fallback);
    return SECONDS(timer->fallback);
}

void sonicdb_batch_warm_flag(struct sonicdb_batch *batch, const char *flag, bool enable)
{
    sonicdb_batch_set_field(batch, SONICDB_WARM_ENABLE_TABLE, flag, "enable",
                            enable ? "true" : "false");
}

void sonicdb_batch_warm_state(struct sonicdb_batch *batch, const char *application,
                              const char *state)
{
    sonicdb_batch_set_field(batch, SONICDB_WARM_STATE_TABLE, application, "state", state);
}
