#include "sonicdb/warm.h"

#include "sonicdb/batch.h"
#include "sonicdb/blocking.h"
#include "util/log.h"

enum {
    STOP_TIMEOUT_MS = 2000,
};

bool sonicdb_warm_flag_set(const json_t *flags)
{
    return sonicdb_field_is(json_object_get(flags, "system"), "enable", "true") ||
           sonicdb_field_is(json_object_get(flags, "teamd"), "enable", "true");
}

bool sonicdb_warm_stop_requested(const struct sonicdb_layout *layout, const json_t *last_known)
{
    struct sonicdb_blocking db = {.layout = layout, .timeout = STOP_TIMEOUT_MS};
    json_t *flags;
    bool warm;

    if (sonicdb_blocking_read(&db, SONICDB_STATE, SONICDB_WARM_ENABLE_TABLE, &flags) < 0) {
        log_warning("cannot read the warm-restart flags: %s", db.error);
        return !last_known || sonicdb_warm_flag_set(last_known);
    }
    warm = sonicdb_warm_flag_set(flags);
    json_decref(flags);
    return warm;
}

static void set_field(json_t *batch, const char *table, const char *key, const char *field,
                      const char *value)
{
    json_t *fields = json_pack("{s:s?}", field, value);

    sonicdb_batch_set(batch, table, key, fields);
    json_decref(fields);
}

void sonicdb_batch_warm_flag(json_t *batch, const char *name, bool enable)
{
    set_field(batch, SONICDB_WARM_ENABLE_TABLE, name, "enable", enable ? "true" : "false");
}

void sonicdb_batch_warm_state(json_t *batch, const char *application, const char *state)
{
    set_field(batch, SONICDB_WARM_STATE_TABLE, application, "state", state);
}
