/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/saved.h"
#include "teamwarm/lag/diagnosis.h"
#include "teamwarm/lag/overview.h"

static void set_number(json_t *json, const char *path, int64_t number)
{
    if (number >= 0)
        json_set_at(json, path, json_integer(number));
}

static void set_text(json_t *json, const char *path, const char *text)
{
    if (text)
        json_set_at(json, path, json_lossy_string(text));
}

static void add_lacp(json_t *json, const struct lag_status *lag, const struct member_status *member)
{
    set_text(json, "rate", rate_name(&member->actor));
    set_number(json, "retry_count", lag->retry_count);
    set_number(json, "partner_retry_count", member->partner_retry_count);
    if (member_has_partner(member)) {
        set_text(json, "partner_rate", rate_name(&member->partner));
        json_set_at(json, "partner", lacp_port_id_to_json(&member->partner.id));
        set_number(json, "partner.state", member->partner.state);
    }
    set_number(json, "last_lacpdu_ms_ago", member->heard_ago);
    set_text(json, "last_change.reason", member->mux_reason);
    set_number(json, "last_change.ms_ago", member->mux_changed_ago);
    set_number(json, "flaps.expired", member->counters[LACP_TIMES_EXPIRED]);
    set_number(json, "flaps.defaulted", member->counters[LACP_TIMES_DEFAULTED]);
    set_number(json, "flaps.actor_churn", member->counters[LACP_ACTOR_CHURN]);
    set_number(json, "flaps.partner_churn", member->counters[LACP_PARTNER_CHURN]);
    set_number(json, "flaps.send_errors", member->counters[LACP_SEND_ERRORS]);
    set_number(json, "flaps.rejected", member_rejected(member));
    for (enum lacp_counter i = LACP_REJECTED_OTHER_PROTOCOL; i < LACP_COUNTER_COUNT; i++)
        if (member->counters[i] > 0)
            set_number(json_child(json, "ignored"), lacp_counter_name(i), member->counters[i]);
}

static json_t *member_to_json(const struct lag_status *lag, const struct member_status *member)
{
    json_t *json = json_pack("{s:s, s:s, s:b}", "name", member->name, "state",
                             member_state(lag, member), "working", member->working);

    set_number(json, "flaps.link_downs", member->link_downs);
    if (lag->is_lacp)
        add_lacp(json, lag, member);
    return json;
}

static json_t *findings_to_json(const struct lag_status *lag)
{
    struct diagnosis diagnosis = diagnose(lag);
    json_t *list = json_array();

    FOR_EACH_FINDING(finding, &diagnosis) {
        json_t *json = json_object();

        set_text(json, "cause", finding->cause);
        set_text(json, "member", finding->member);
        set_text(json, "text", finding->text);
        set_text(json, "try", finding->advice);
        json_array_append_new(list, json);
    }
    diagnosis_clear(&diagnosis);
    return list;
}

static json_t *lag_to_json(const struct lag_status *lag)
{
    json_t *json = json_pack("{s:o, s:b, s:s}", "name", json_lossy_string(lag->dev.name), "up",
                             lag->dev.lower_up, "daemon", overview_daemon_name(lag->daemon));
    json_t *members = json_array();

    json_set_at(json, "attention", findings_to_json(lag));
    if (lag->daemon == DAEMON_STOPPED)
        set_number(json, "stopped_ms_ago", lag->stopped_ago);
    if (lag_has_daemon(lag))
        set_number(json, "pid", lag->pid);
    set_text(json, "runner", lag->runner);
    set_text(json, "last_start.state", lag->start.state);
    set_text(json, "last_start.reason", lag->start.reason);
    set_text(json, "last_start.outcome", lag->start.outcome);
    set_text(json, "last_start.outcome_reason", lag->start.outcome_reason);
    set_number(json, "last_start.ms_ago", lag->start.ago);
    set_number(json, "last_start.away_ms", lag->start.away);
    FOR_EACH_MEMBER(member, lag)
        json_array_append_new(members, member_to_json(lag, member));
    json_set_at(json, "members", members);
    return json;
}

json_t *overview_to_json(const struct inventory *inventory)
{
    json_t *list = json_array();

    FOR_EACH_LAG(lag, inventory)
        json_array_append_new(list, lag_to_json(lag));
    return list;
}
