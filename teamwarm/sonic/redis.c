#include "teamwarm/sonic/redis.h"

#include <string.h>
#include <unistd.h>

#include "sonicdb/batch.h"
#include "sonicdb/warm.h"

#define ANSWER_TIMEOUT SECONDS(5)
#define SYSTEM_FLAG    "system"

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
    json_decref(redis->flags);
    json_decref(redis->states);
    redis->flags = redis->states = NULL;
}

static int read_table(struct redis *redis, const char *table, json_t **entries)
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
    redis->has_reader = redis->present && thread_start(read_now, redis, &redis->reader) == 0;
}

int redis_read_end(struct redis *redis)
{
    if (redis->has_reader)
        pthread_join(redis->reader, NULL);
    else
        read_now(redis);
    redis->has_reader = false;
    return redis->result;
}

bool redis_is_warm(const struct redis *redis)
{
    return sonicdb_warm_flag_set(redis->flags);
}

bool redis_is_rebooting(const struct redis *redis)
{
    return sonicdb_field_is(json_object_get(redis->flags, SYSTEM_FLAG), "enable", "true");
}

/* Plans to remove one field of each entry or, if `field` is NULL, the entries. */
static int plan_removal(struct redis *redis, const char *table, const char *field, json_t *batch,
                        json_t *undo)
{
    json_t *entries = NULL;
    json_t *entry = NULL;
    const char *key = NULL;
    int error = read_table(redis, table, &entries);

    json_object_foreach(entries, key, entry) {
        if (!field) {
            sonicdb_batch_delete(batch, table, key);
            sonicdb_batch_set(undo, table, key, entry);
        } else if (sonicdb_field(entry, field)) {
            json_t *without = json_pack("{s:n}", field);
            json_t *with = json_pack("{s:O}", field, json_object_get(entry, field));

            sonicdb_batch_set(batch, table, key, without);
            sonicdb_batch_set(undo, table, key, with);
            json_decref(without);
            json_decref(with);
        }
    }
    json_decref(entries);
    return error;
}

int redis_plan_reboot(struct redis *redis, struct redis_plan *plan)
{
    const char *flag = sonicdb_field(json_object_get(redis->flags, SYSTEM_FLAG), "enable");
    json_t *old_flag = json_pack("{s:s?}", "enable", flag);

    *plan = (struct redis_plan){json_array(), json_array(), json_array()};
    sonicdb_batch_warm_flag(plan->announce, SYSTEM_FLAG, true);
    sonicdb_batch_set(plan->undo, SONICDB_WARM_ENABLE_TABLE, SYSTEM_FLAG, old_flag);
    json_decref(old_flag);

    int error = plan_removal(redis, SONICDB_WARM_STATE_TABLE, "state", plan->announce, plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_LAG_TABLE, NULL, plan->prune, plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_LAG_MEMBER_TABLE, NULL, plan->prune, plan->undo);
    if (!error)
        error = plan_removal(redis, SONICDB_PORT_TABLE, "state", plan->prune, plan->undo);
    return error;
}

void redis_plan_clear(struct redis_plan *plan)
{
    json_decref(plan->announce);
    json_decref(plan->prune);
    json_decref(plan->undo);
}

int redis_apply(struct redis *redis, json_t *batch)
{
    return json_array_size(batch) ? sonicdb_blocking_write(&redis->db, SONICDB_STATE, batch) : 0;
}

int redis_end_reboot(struct redis *redis)
{
    json_t *batch = json_array();

    sonicdb_batch_warm_flag(batch, SYSTEM_FLAG, false);
    int error = redis_apply(redis, batch);
    json_decref(batch);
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
