/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/overview.h"

#include <inttypes.h>
#include <string.h>

#include "teamwarm/lag/diagnosis.h"
#include "teamwarm/ui/table.h"

const char *overview_daemon_name(enum daemon_kind kind)
{
    static const char *const names[] = {
        [DAEMON_NONE] = "none",           [DAEMON_STOPPED] = "stopped",
        [DAEMON_CRASHED] = "none",        [DAEMON_HUNG] = "not answering",
        [DAEMON_FORBIDDEN] = "no access", [DAEMON_FOREIGN] = "other teamd",
        [DAEMON_OURS] = "running",
    };

    return names[kind];
}

/* Cells */

static void add_text(struct table *table, const char *text)
{
    table_add(table, TONE_PLAIN, "%s", text ? text : "-");
}

static void add_duration(struct table *table, msec_t length, const char *suffix)
{
    if (length < 0)
        add_text(table, NULL);
    else
        table_add(table, TONE_PLAIN, "%s%s", duration(length).text, suffix);
}

static void add_faults(struct table *table, int64_t count)
{
    if (count < 0)
        add_text(table, NULL);
    else
        table_add(table, count ? TONE_BAD : TONE_PLAIN, "%" PRId64, count);
}

static void add_pair(struct table *table, int64_t ours, int64_t theirs)
{
    if (ours < 0)
        add_text(table, NULL);
    else
        table_add(table, TONE_PLAIN, "%" PRId64 "/%" PRId64, ours, MAX(theirs, 0));
}

static const char *link_name(const struct lag_status *lag)
{
    return lag->dev.lower_up ? "up" : "down";
}

static void add_name_and_link(struct table *table, const struct lag_status *lag)
{
    add_text(table, lag->dev.name);
    table_add(table, lag->dev.lower_up ? TONE_GOOD : TONE_BAD, "%s", link_name(lag));
    add_text(table, lag->runner);
}

/* "warm", "flapped" or "cold". */
static const char *start_name(const struct lag_status *lag)
{
    if (lag_start_is(lag, "cold"))
        return "cold";
    return lag->start.outcome && strcmp(lag->start.outcome, "flapped") == 0 ? "flapped" : "warm";
}

/* The detail */

static void add_lag(struct table *table, const struct lag_status *lag)
{
    add_name_and_link(table, lag);
    if (lag->daemon == DAEMON_STOPPED)
        table_add(table, TONE_BAD, "stopped %s ago", duration(lag->stopped_ago).text);
    else
        table_add(table, lag->dump ? TONE_PLAIN : TONE_BAD, "%s",
                  overview_daemon_name(lag->daemon));
    add_duration(table, lag->start.ago, " ago");
    if (lag->start.state && !lag_start_is(lag, "cold"))
        table_add(table, TONE_PLAIN, "%s, %s", start_name(lag), lag->start.state);
    else
        add_text(table, lag->start.state);
    add_duration(table, lag->start.away, "");
    add_text(table, lag->start.reason);
}

static void add_member(struct table *table, const struct lag_status *lag,
                       const struct member_status *member)
{
    bool has_partner = member_has_partner(member);

    add_text(table, lag->dev.name);
    add_text(table, member->name);
    table_add(table, member->working ? TONE_GOOD : TONE_BAD, "%s", member_state(lag, member));
    if (has_partner)
        table_add(table, TONE_PLAIN, "%s port %u", mac_format(&member->partner.id.system).text,
                  member->partner.id.port);
    else
        add_text(table, NULL);
    if (lag->is_lacp)
        table_add(table, TONE_PLAIN, "%s/%s", rate_name(&member->actor),
                  has_partner ? rate_name(&member->partner) : "-");
    else
        add_text(table, NULL);
    add_pair(table, lag->retry_count, member->partner_retry_count);
    add_duration(table, member->heard_ago, " ago");
}

static void add_flaps(struct table *table, const struct member_status *member)
{
    add_text(table, member->name);
    add_faults(table, member->link_downs);
    add_faults(table, member->counters[LACP_TIMES_EXPIRED]);
    add_faults(table, member->counters[LACP_TIMES_DEFAULTED]);
    add_pair(table, member->counters[LACP_ACTOR_CHURN], member->counters[LACP_PARTNER_CHURN]);
    add_faults(table, member_rejected(member));
    add_faults(table, member->counters[LACP_SEND_ERRORS]);
    if (member->mux_reason)
        table_add(table, TONE_PLAIN, "%s ago: %s", duration(member->mux_changed_ago).text,
                  member->mux_reason);
    else
        add_text(table, NULL);
}

static void print_detail(const struct inventory *inventory)
{
    struct table *lags = table_new("LAG\tLINK\tRUNNER\tTEAMD\tSTARTED\tHOW\tAWAY\tWHY");
    struct table *members = table_new("LAG\tMEMBER\tSTATE\tPARTNER\tRATES\tRETRIES\tHEARD");
    struct table *flaps =
        table_new("MEMBER\tLINK DOWNS\tEXPIRED\tDEFAULTED\tCHURN\tREJECTED\tUNSENT\tLAST CHANGE");

    FOR_EACH_LAG(lag, inventory) {
        add_lag(lags, lag);
        FOR_EACH_MEMBER(member, lag) {
            add_member(members, lag, member);
            add_flaps(flaps, member);
        }
    }
    table_finish(lags, true);
    table_finish(members, true);
    table_finish(flaps, true);
}

/* At a glance */

static void add_healthy(struct table *table, const struct lag_status *lag)
{
    add_name_and_link(table, lag);
    table_add(table, TONE_PLAIN, "%zu %s", lag->member_count, lag->is_lacp ? "distributing" : "up");
    add_text(table, lag->is_lacp ? mac_format(&lag->members->partner.id.system).text : NULL);
    if (lag->start.state)
        table_add(table, TONE_PLAIN, "%s, %s ago", start_name(lag), duration(lag->start.ago).text);
    else
        add_text(table, overview_daemon_name(lag->daemon));
}

/* Advice that fits several findings follows the last of them. */
static void print_findings(const struct lag_status *lag, const struct diagnosis *diagnosis)
{
    say_empty_line();
    if (lag->dump)
        say(TONE_BAD, "%s: %s, %zu of %zu members working", lag->dev.name, link_name(lag),
            lag_working_count(lag), lag->member_count);
    else
        say(TONE_BAD, "%s: %s", lag->dev.name,
            lag->daemon == DAEMON_FORBIDDEN ? "unknown" : "unattended");
    FOR_EACH_FINDING(finding, diagnosis) {
        bool is_last = finding == &diagnosis->findings[diagnosis->count - 1];

        say(TONE_PLAIN, "  %s%s%s", finding->member ? finding->member : "",
            finding->member ? ": " : "", finding->text);
        if (is_last || strcmp(finding[1].advice, finding->advice) != 0)
            say(TONE_PLAIN, "    Try: %s", finding->advice);
    }
}

void overview_print_line(const struct inventory *inventory)
{
    size_t count = inventory->count;
    size_t ailing = 0;

    FOR_EACH_LAG(lag, inventory) {
        struct diagnosis diagnosis = diagnose(lag);

        ailing += diagnosis.count > 0;
        diagnosis_clear(&diagnosis);
    }
    if (!count)
        say(TONE_PLAIN, "There is no LAG in this network namespace.");
    else if (!ailing)
        say(TONE_GOOD, "%zu LAG%s, %shealthy.", count, plural(count), count > 1 ? "all " : "");
    else
        say(TONE_BAD, "%zu LAG%s: %zu need%s attention, %zu healthy.", count, plural(count), ailing,
            ailing == 1 ? "s" : "", count - ailing);
}

void overview_print(const struct inventory *inventory, bool detail)
{
    struct table *healthy = table_new("LAG\tLINK\tRUNNER\tMEMBERS\tPARTNER\tLAST START");

    FOR_EACH_LAG(lag, inventory) {
        struct diagnosis diagnosis = diagnose(lag);

        if (diagnosis.count)
            print_findings(lag, &diagnosis);
        else if (!detail)
            add_healthy(healthy, lag);
        diagnosis_clear(&diagnosis);
    }
    table_finish(healthy, true);
    if (detail)
        print_detail(inventory);
}
