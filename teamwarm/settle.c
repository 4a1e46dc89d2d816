#include "teamwarm/settle.h"

#include <errno.h>
#include <string.h>

#include "teamwarm/output.h"
#include "teamwarm/survey.h"
#include "teamwarm/table.h"
#include "teamwarm/wait.h"
#include "util/log.h"

/* The judges return 0, -EAGAIN for what may yet come right, or another negative errno. */

static int judge_member(const struct settle *settle, const struct lag *lag, const char *name,
                        struct problem *why)
{
    FOR_EACH_MEMBER(member, lag) {
        if (strcmp(member->name, name) != 0)
            continue;
        return member->working
                   ? 0
                   : problem_set(why, -EAGAIN, "%s/%s: no longer forwards (%s)", lag->dev.name,
                                 name,
                                 member->link_up
                                     ? json_string_at(member->state, "runner.mux.reason", "down")
                                     : "no link");
    }
    return settle->after_boot ? problem_set(why, -EAGAIN, "%s/%s: is not back", lag->dev.name, name)
                              : 0;
}

static int judge_lag(const struct settle *settle, const struct lag *lag, struct problem *why)
{
    const char *name = lag->dev.name;
    const char *state = json_string_at(lag->state, "warm_restart.state", "");
    const json_t *members = json_object_get(settle->expected, name);
    int error = 0;

    if (!lag->state)
        return problem_set(why, -EAGAIN, "%s: %s", name,
                           lag->daemon == DAEMON_NONE ? "no teamd runs" : "teamd does not answer");
    if (strcmp(state, "restoring") == 0)
        return problem_set(why, -EAGAIN, "%s: still restoring", name);
    if (strcmp(state, "cold") == 0 && settle->must_be_warm)
        return problem_set(why, -ESTALE, "%s: started cold (%s)", name,
                           json_string_at(lag->state, "warm_restart.reason", ""));
    for (size_t i = 0; !error && i < json_array_size(members); i++)
        if (json_is_string(json_array_get(members, i)))
            error = judge_member(settle, lag, json_string_value(json_array_get(members, i)), why);
    return error;
}

static void add_row(struct table *table, const struct lag *lag)
{
    msec_t away = json_int_at(lag->state, "warm_restart.away_ms", -1);
    json_t *working = lag_working_members(lag);

    table_add(table, TONE_PLAIN, "%s", lag->dev.name);
    table_add(table, TONE_GOOD, "%s", json_string_at(lag->state, "warm_restart.state", "running"));
    table_add(table, TONE_PLAIN, "%zu of %zu", json_array_size(working), lag->member_count);
    table_add(table, TONE_PLAIN, "%s", away < 0 ? "-" : duration(away).text);
    table_add(table, TONE_PLAIN, "%s", json_string_at(lag->state, "warm_restart.reason", "-"));
    json_decref(working);
}

static int look_at_lag(const struct settle *settle, const char *name, struct table *table,
                       struct problem *why)
{
    struct lag lag;

    if (!lag_look_up(&lag, name))
        return problem_set(why, -EAGAIN, "%s: there is no such team device", name);
    int error = judge_lag(settle, &lag, why);
    if (!error)
        add_row(table, &lag);
    lag_clear(&lag);
    return error;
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

int settle_await(const struct settle *settle, msec_t timeout)
{
    struct table *table = table_new("LAG\tSTATE\tMEMBERS\tAWAY\tSTARTED FROM");
    struct wait wait = wait_begin(timeout);
    struct problem why;
    const char *name = NULL;
    json_t *members = NULL;
    int result = 0;
    int error = 0;

    json_object_foreach(settle->expected, name, members) {
        do
            error = look_at_lag(settle, name, table, &why);
        while (error == -EAGAIN && wait_more(&wait, why.text));
        if (error) {
            wait_end(&wait);
            log_error("%s", why.text);
            result = error;
        }
    }
    do
        error = settle->redis ? look_at_teamsyncd(settle->redis, &why) : 0;
    while (error && wait_more(&wait, why.text));
    wait_end(&wait);
    if (error)
        log_error("%s", why.text);
    table_finish(table, false);
    return result ? result : error;
}
