/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/sonic/redis.h"

#include <string.h>
#include <unistd.h>

#include "sonicdb/entries.h"
#include "util/text.h"

#define ANSWER_TIMEOUT SECONDS(5)

int redis_open(struct redis *redis, const char *layout_path)
{
    *redis = (struct redis){.db = {.layout = &redis->layout, .timeout = ANSWER_TIMEOUT}};
    int error = sonicdb_layout_load(&redis->layout, layout_path);

    redis->present = layout_path || access(SONICDB_LAYOUT_PATH, F_OK) == 0 ||
                     access(redis->layout.databases[SONICDB_STATE].socket, F_OK) == 0;
    return error;
}

void redis_close(struct redis *redis)
{
    sonicdb_entries_clear(&redis->flags);
    sonicdb_entries_clear(&redis->states);
}

static int read_table(struct redis *redis, const char *table, struct strmap *entries)
{
    return sonicdb_blocking_read(&redis->db, SONICDB_STATE, table, entries);
}

int redis_read(struct redis *redis)
{
    redis_close(redis);
    int error = read_table(redis, SONICDB_WARM_ENABLE_TABLE, &redis->flags);

    return error ? error : read_table(redis, SONICDB_WARM_STATE_TABLE, &redis->states);
}

static void *read_now(void *argument)
{
    struct redis *redis = argument;

    redis->result = redis->present ? redis_read(redis) : 0;
    return NULL;
}

void redis_read_begin(struct redis *redis)
{
    if (redis->present)
        thread_start(read_now, redis, &redis->reader);
}

int redis_read_end(struct redis *redis)
{
    if (thread_is_started(&redis->reader))
        thread_join(&redis->reader);
    else
        read_now(redis);
    return redis->result;
}

bool redis_is_warm(const struct redis *redis)
{
    return sonicdb_warm_is_requested(&redis->flags, "teamd");
}

bool redis_is_rebooting(const struct redis *redis)
{
    return sonicdb_warm_flag_is_set(&redis->flags, SONICDB_SYSTEM_FLAG);
}

const char *redis_state_of(const struct redis *redis, const char *application)
{
    return fields_get(strmap_get(&redis->states, application), "state");
}

int64_t redis_warm_starts_of(const struct redis *redis, const char *application)
{
    const char *text = fields_get(strmap_get(&redis->states, application), "restore_count");
    int64_t count = 0;

    return text && parse_int(text, 0, INT32_MAX, &count) ? count : -1;
}

bool redis_has_reconciled(const struct redis *redis, const char *application)
{
    return fields_is(strmap_get(&redis->states, application), "state", "reconciled");
}

/* Without a count, it would take this for its first start. */
int redis_request_warm_start(struct redis *redis, const struct sonicdb_application *application)
{
    struct sonicdb_batch batch = {0};

    if (!sonicdb_warm_is_requested(&redis->flags, application->flag))
        sonicdb_batch_warm_flag(&batch, application->flag, true);
    if (redis_warm_starts_of(redis, application->name) < 0)
        sonicdb_batch_set_field(&batch, SONICDB_WARM_STATE_TABLE, application->name,
                                "restore_count", "0");
    sonicdb_batch_warm_state(&batch, application->name, NULL);
    int error = redis_apply(redis, &batch);
    sonicdb_batch_clear(&batch);
    return error;
}

/* Plans to remove one field of each entry or, if `field` is NULL, the entries. */
static int plan_removal(struct redis *redis, const char *table, const char *field,
                        struct sonicdb_batch *batch, struct sonicdb_batch *undo)
{
    struct strmap entries = {0};
    int error = read_table(redis, table, &entries);

    FOR_EACH_KEY(each, &entries) {
        if (!field) {
            sonicdb_batch_delete(batch, table, each.key);
            sonicdb_batch_set(undo, table, each.key, each.value);
        } else if (fields_get(each.value, field)) {
            sonicdb_batch_set_field(batch, table, each.key, field, NULL);
            sonicdb_batch_set_field(undo, table, each.key, field, fields_get(each.value, field));
        }
    }
    sonicdb_entries_clear(&entries);
    return error;
}

int redis_plan_reboot(struct redis *redis, struct redis_plan *plan)
{
    *plan = (struct redis_plan){0};
    sonicdb_batch_warm_flag(&plan->announce, SONICDB_SYSTEM_FLAG, true);
    sonicdb_batch_set_field(&plan->undo, SONICDB_WARM_ENABLE_TABLE, SONICDB_SYSTEM_FLAG, "enable",
                            fields_get(strmap_get(&redis->flags, SONICDB_SYSTEM_FLAG), "enable"));

    int error =
        plan_removal(redis, SONICDB_WARM_STATE_TABLE, "state", &plan->announce, &plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_LAG_TABLE, NULL, &plan->prune, &plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_LAG_MEMBER_TABLE, NULL, &plan->prune, &plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_PORT_TABLE, "state", &plan->prune, &plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_NEIGH_RESTORE_TABLE, NULL, &plan->prune, &plan->undo);
    return error;
}

void redis_plan_clear(struct redis_plan *plan)
{
    sonicdb_batch_clear(&plan->announce);
    sonicdb_batch_clear(&plan->prune);
    sonicdb_batch_clear(&plan->undo);
}

int redis_apply(struct redis *redis, const struct sonicdb_batch *batch)
{
    return sonicdb_blocking_write(&redis->db, SONICDB_STATE, batch);
}

int redis_clear_flag(struct redis *redis, const char *flag)
{
    struct sonicdb_batch batch = {0};

    sonicdb_batch_warm_flag(&batch, flag, false);
    int error = redis_apply(redis, &batch);
    sonicdb_batch_clear(&batch);
    return error;
}

static bool shares_an_earlier_server(const struct sonicdb_layout *layout, int id)
{
    const struct sonicdb_location *own = &layout->databases[id];

    for (const struct sonicdb_location *other = layout->databases; other < own; other++)
        if (strcmp(sonicdb_address(other), sonicdb_address(own)) == 0 && other->port == own->port)
            return true;
    return false;
}

int redis_save(struct redis *redis, msec_t timeout)
{
    int error = 0;

    redis->db.timeout = timeout;
    for (int id = 0; !error && id < SONICDB_COUNT; id++)
        if (!shares_an_earlier_server(&redis->layout, id))
            error = sonicdb_blocking_save(&redis->db, id);
    redis->db.timeout = ANSWER_TIMEOUT;
    return error;
}
