/* The command status, and its report. What a daemon does not say is left out. */
#include <string.h>

#include "teamwarm/commands.h"
#include "teamwarm/journal.h"
#include "teamwarm/output.h"
#include "teamwarm/overview.h"
#include "teamwarm/redis.h"
#include "teamwarm/survey.h"

static void copy_item(json_t *to, const char *key, const json_t *from, const char *path)
{
    json_t *value = json_at(from, path);

    if (value && !(json_is_integer(value) && json_integer_value(value) < 0))
        json_set_at(to, key, json_incref(value));
}

static json_int_t sum(json_t *object)
{
    json_int_t total = 0;
    const char *key = NULL;
    json_t *value = NULL;

    json_object_foreach(object, key, value)
        total += json_integer_value(value);
    return total;
}

static const char *member_state(const struct lag *lag, const struct member *member)
{
    const char *active_port = json_string_at(lag->state, "runner.active_port", NULL);

    if (!member->link_up)
        return "no link";
    if (!lag->is_lacp && !member->working)
        return "down";
    if (!lag->is_lacp && active_port)
        return strcmp(active_port, member->name) == 0 ? "active" : "backup";
    if (!lag->is_lacp)
        return "up";
    if (!member->current)
        return json_string_at(member->state, "runner.state", "unknown");
    if (json_bool_at(member->state, "runner.drained", false))
        return "drained";
    return json_string_at(member->state, "runner.mux.state",
                          member->working ? "distributing" : "attached");
}

static json_t *rate_of(const struct lacp_info *end)
{
    return json_string(end->state & LACP_TIMEOUT ? "fast" : "slow");
}

static void report_lacp(json_t *out, const struct lag *lag, const struct member *member)
{
    const json_t *runner = json_at(member->state, "runner");
    const json_t *counters = json_at(runner, "counters");

    json_set_at(out, "rate", rate_of(&member->actor));
    copy_item(out, "retry_count", lag->state, "runner.retry_count");
    copy_item(out, "partner_retry_count", runner, "partner_retry_count");
    if (!mac_is_zero(&member->partner.id.system)) {
        json_set_at(out, "partner_rate", rate_of(&member->partner));
        copy_item(out, "partner", runner, "partner_lacpdu_info");
    }
    copy_item(out, "last_lacpdu_ms_ago", runner, "last_lacpdu_ms_ago");
    copy_item(out, "last_change.reason", runner, "mux.reason");
    copy_item(out, "last_change.ms_ago", runner, "mux.changed_ms_ago");
    if (!counters)
        return;
    copy_item(out, "flaps.expired", counters, "expired");
    copy_item(out, "flaps.defaulted", counters, "defaulted");
    copy_item(out, "flaps.actor_churn", counters, "actor_churn");
    copy_item(out, "flaps.partner_churn", counters, "partner_churn");
    copy_item(out, "flaps.send_errors", counters, "send_errors");
    /* Frames of other slow protocols, such as OAM, are no fault. */
    json_set_at(out, "flaps.rejected",
                json_integer(sum(json_at(counters, "rejected")) +
                             sum(json_at(counters, "retry_rejected")) -
                             json_int_at(counters, "rejected.other_protocol", 0)));
}

static json_t *report_member(const struct lag *lag, const struct member *member)
{
    json_t *out = json_pack("{s:s, s:s, s:b}", "name", member->name, "state",
                            member_state(lag, member), "working", member->working);

    json_set_at(out, "flaps.link_downs", json_integer(member->link_downs));
    if (lag->is_lacp)
        report_lacp(out, lag, member);
    return out;
}

static json_t *report_lag(const struct lag *lag)
{
    static const char *const kinds[] = {
        [DAEMON_NONE] = "none",
        [DAEMON_MUTE] = "not answering",
        [DAEMON_FOREIGN] = "other teamd",
        [DAEMON_OURS] = "running",
    };
    json_t *out = json_pack("{s:o, s:b, s:s}", "name", json_lossy_string(lag->dev.name), "up",
                            lag->dev.lower_up, "daemon", kinds[lag->daemon]);
    json_t *note = lag->daemon == DAEMON_NONE ? journal_read_stop(&lag->dev) : NULL;

    if (note) {
        json_set_at(out, "daemon", json_string("stopped"));
        json_set_at(out, "stopped_ms_ago",
                    json_integer(clock_now() - json_int_at(note, "stopped_at", 0)));
    }
    json_decref(note);
    if (lag->daemon != DAEMON_NONE)
        json_set_at(out, "pid", json_integer(lag->pid));
    copy_item(out, "runner", lag->state, "setup.runner_name");
    copy_item(out, "last_start.state", lag->state, "warm_restart.state");
    copy_item(out, "last_start.reason", lag->state, "warm_restart.reason");
    copy_item(out, "last_start.ms_ago", lag->state, "warm_restart.started_ms_ago");
    copy_item(out, "last_start.away_ms", lag->state, "warm_restart.away_ms");
    json_set_at(out, "members", json_array());
    FOR_EACH_MEMBER(member, lag)
        json_array_append_new(json_at(out, "members"), report_member(lag, member));
    return out;
}

static json_t *report_redis(struct redis *redis)
{
    if (redis_read(redis))
        return json_pack("{s:o}", "error", json_lossy_string(redis->db.error));
    return json_pack("{s:b, s:O}", "warm_flag", redis_is_warm(redis), "applications",
                     redis->states);
}

enum exit_code command_status(const struct options *options)
{
    struct survey survey;
    struct redis redis;

    if (redis_open(&redis, options->db_config) || survey_take(&survey, options->lags))
        return EXIT_FAILED;
    json_t *report = json_pack("{s:[]}", "lags");

    FOR_EACH_LAG(lag, &survey)
        json_array_append_new(json_at(report, "lags"), report_lag(lag));
    if (redis.present)
        json_set_at(report, "redis", report_redis(&redis));
    if (options->json)
        say_json(report);
    else
        overview_print(report);
    json_decref(report);
    survey_clear(&survey);
    redis_close(&redis);
    return EXIT_DONE;
}
