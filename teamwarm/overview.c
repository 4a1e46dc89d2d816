#include "teamwarm/overview.h"

#include <string.h>

#include "teamwarm/table.h"
#include "util/log.h"

static void add_text(struct table *table, const json_t *item, const char *path)
{
    table_add(table, TONE_PLAIN, "%s", json_string_at(item, path, "-"));
}

static void add_duration(struct table *table, const json_t *item, const char *path,
                         const char *suffix)
{
    if (json_at(item, path))
        table_add(table, TONE_PLAIN, "%s%s", duration(json_int_at(item, path, 0)).text, suffix);
    else
        table_add(table, TONE_PLAIN, "-");
}

static void add_faults(struct table *table, const json_t *item, const char *path)
{
    long long count = json_int_at(item, path, -1);

    if (count < 0)
        table_add(table, TONE_PLAIN, "-");
    else
        table_add(table, count ? TONE_BAD : TONE_PLAIN, "%lld", count);
}

static void add_pair(struct table *table, const json_t *item, const char *ours, const char *theirs)
{
    if (json_at(item, ours))
        table_add(table, TONE_PLAIN, "%lld/%lld", (long long)json_int_at(item, ours, 0),
                  (long long)json_int_at(item, theirs, 0));
    else
        table_add(table, TONE_PLAIN, "-");
}

static void add_lag(struct table *table, const json_t *lag)
{
    const char *state = json_string_at(lag, "last_start.state", NULL);
    bool up = json_bool_at(lag, "up", false);

    add_text(table, lag, "name");
    table_add(table, up ? TONE_GOOD : TONE_BAD, "%s", up ? "up" : "down");
    add_text(table, lag, "runner");
    if (json_at(lag, "stopped_ms_ago"))
        table_add(table, TONE_BAD, "stopped %s ago",
                  duration(json_int_at(lag, "stopped_ms_ago", 0)).text);
    else
        table_add(table, json_at(lag, "runner") ? TONE_PLAIN : TONE_BAD, "%s",
                  json_string_at(lag, "daemon", ""));
    add_duration(table, lag, "last_start.ms_ago", " ago");
    if (state && strcmp(state, "cold") != 0)
        table_add(table, TONE_PLAIN, "warm, %s", state);
    else
        add_text(table, lag, "last_start.state");
    add_duration(table, lag, "last_start.away_ms", "");
    add_text(table, lag, "last_start.reason");
}

static void add_member(struct table *table, const json_t *lag, const json_t *member)
{
    add_text(table, lag, "name");
    add_text(table, member, "name");
    table_add(table, json_bool_at(member, "working", false) ? TONE_GOOD : TONE_BAD, "%s",
              json_string_at(member, "state", ""));
    if (json_at(member, "partner"))
        table_add(table, TONE_PLAIN, "%s port %d", json_string_at(member, "partner.system", ""),
                  (int)json_int_at(member, "partner.port", 0));
    else
        table_add(table, TONE_PLAIN, "-");
    if (json_at(member, "rate"))
        table_add(table, TONE_PLAIN, "%s/%s", json_string_at(member, "rate", ""),
                  json_string_at(member, "partner_rate", "-"));
    else
        table_add(table, TONE_PLAIN, "-");
    add_pair(table, member, "retry_count", "partner_retry_count");
    add_duration(table, member, "last_lacpdu_ms_ago", " ago");
}

static void add_flaps(struct table *table, const json_t *member)
{
    add_text(table, member, "name");
    add_faults(table, member, "flaps.link_downs");
    add_faults(table, member, "flaps.expired");
    add_faults(table, member, "flaps.defaulted");
    add_pair(table, member, "flaps.actor_churn", "flaps.partner_churn");
    add_faults(table, member, "flaps.rejected");
    add_faults(table, member, "flaps.send_errors");
    if (json_at(member, "last_change"))
        table_add(table, TONE_PLAIN, "%s ago: %s",
                  duration(json_int_at(member, "last_change.ms_ago", 0)).text,
                  json_string_at(member, "last_change.reason", ""));
    else
        table_add(table, TONE_PLAIN, "-");
}

static void print_lags(const json_t *list)
{
    struct table *lags = table_new("LAG\tLINK\tRUNNER\tTEAMD\tSTARTED\tHOW\tAWAY\tWHY");
    struct table *members = table_new("LAG\tMEMBER\tSTATE\tPARTNER\tRATES\tRETRIES\tHEARD");
    struct table *flaps =
        table_new("MEMBER\tLINK DOWNS\tEXPIRED\tDEFAULTED\tCHURN\tREJECTED\tUNSENT\tLAST CHANGE");
    json_t *lag = NULL;
    json_t *member = NULL;
    size_t i = 0;
    size_t j = 0;

    json_array_foreach(list, i, lag) {
        add_lag(lags, lag);
        json_array_foreach(json_at(lag, "members"), j, member) {
            add_member(members, lag, member);
            add_flaps(flaps, member);
        }
    }
    if (!json_array_size(list))
        say(TONE_PLAIN, "There is no LAG in this network namespace.");
    table_finish(lags, false);
    table_finish(members, true);
    table_finish(flaps, true);
}

static void print_redis(const json_t *redis)
{
    struct table *table = table_new("APPLICATION\tWARM STARTS\tSTATE");
    const char *name = NULL;
    json_t *entry = NULL;

    json_object_foreach(json_at(redis, "applications"), name, entry) {
        table_add(table, TONE_PLAIN, "%s", name);
        add_text(table, entry, "restore_count");
        add_text(table, entry, "state");
    }
    table_finish(table, true);
    if (json_bool_at(redis, "warm_flag", false)) {
        say(TONE_PLAIN, "%s", "");
        say(TONE_PLAIN, "A warm flag is set.");
    }
    if (json_at(redis, "error"))
        log_warning("%s", json_string_at(redis, "error", ""));
}

void overview_print(const json_t *report)
{
    print_lags(json_at(report, "lags"));
    print_redis(json_at(report, "redis"));
}
