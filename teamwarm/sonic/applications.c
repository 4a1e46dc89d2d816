/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/sonic/applications.h"

#include "teamwarm/sonic/batch_json.h"
#include "teamwarm/ui/table.h"

static const char *field_or(const struct fields *entry, const char *name, const char *fallback)
{
    const char *value = fields_get(entry, name);

    return value ? value : fallback;
}

void applications_print(const struct redis *redis, int error)
{
    struct table *table = table_new("APPLICATION\tWARM STARTS\tSTATE");

    FOR_EACH_KEY(each, &redis->states) {
        table_add(table, TONE_PLAIN, "%s", each.key);
        table_add(table, TONE_PLAIN, "%s", field_or(each.value, "restore_count", "-"));
        table_add(table, TONE_PLAIN, "%s", field_or(each.value, "state", "-"));
    }
    table_finish(table, true);
    if (error) {
        caution("%s", redis->db.error);
    } else if (redis_is_warm(redis)) {
        say_empty_line();
        say(TONE_PLAIN, "A warm flag is set.");
    }
}

json_t *applications_to_json(const struct redis *redis, int error)
{
    if (error)
        return json_pack("{s:o}", "error", json_lossy_string(redis->db.error));
    json_t *applications = json_object();

    FOR_EACH_KEY(each, &redis->states)
        json_object_set_new(applications, each.key, fields_to_json(each.value));
    return json_pack("{s:b, s:o}", "warm_flag", redis_is_warm(redis), "applications", applications);
}

void applications_add_problems(const struct redis *redis, int error, struct words *problems)
{
    if (error)
        words_add(problems, redis->db.error);
    else if (redis_is_rebooting(redis))
        words_add(problems, "the warm flag is already set: a warm reboot has not been finalized");
}
