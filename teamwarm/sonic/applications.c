#include "teamwarm/sonic/applications.h"

#include <errno.h>
#include <string.h>

#include "teamwarm/ui/table.h"
#include "util/problem.h"

void applications_print(const struct redis *redis, int error)
{
    struct table *table = table_new("APPLICATION\tWARM STARTS\tSTATE");
    const char *name = NULL;
    json_t *entry = NULL;

    json_object_foreach(redis->states, name, entry) {
        table_add(table, TONE_PLAIN, "%s", name);
        table_add(table, TONE_PLAIN, "%s", json_string_at(entry, "restore_count", "-"));
        table_add(table, TONE_PLAIN, "%s", json_string_at(entry, "state", "-"));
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
    return json_pack("{s:b, s:O}", "warm_flag", redis_is_warm(redis), "applications",
                     redis->states);
}

void applications_add_problems(const struct redis *redis, int error, struct words *problems)
{
    if (error)
        words_add(problems, redis->db.error);
    else if (redis_is_rebooting(redis))
        words_add(problems, "the warm flag is already set: a warm reboot has not been finalized");
}

/* teamsyncd writes a state only after a warm start, which takes a flag. */
static int look_at_teamsyncd(struct redis *redis, struct problem *why)
{
    if (redis_read(redis))
        return problem_set(why, -EAGAIN, "%.300s", redis->db.error);
    const char *state = json_string_at(redis->states, "teamsyncd.state", "not started warm");

    if (!redis_is_warm(redis) || !json_at(redis->states, "teamsyncd") ||
        strcmp(state, "reconciled") == 0)
        return 0;
    return problem_set(why, -EAGAIN, "teamsyncd: not reconciled (%.40s)", state);
}

int applications_await(struct redis *redis, struct wait *wait)
{
    struct problem why;
    int error = 0;

    do
        error = look_at_teamsyncd(redis, &why);
    while (error && wait_more(wait, why.text));
    if (error)
        complain("%s", why.text);
    return error;
}
