/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/outcome.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/lag/probe.h"
#include "teamwarm/ui/table.h"
#include "util/alloc.h"
#include "wr/teamd/heartbeat.h"

#define SOLICIT_INTERVAL SECONDS(2)

/* From worst to best, as they are listed. */
enum result {
    RESULT_DOWN,
    RESULT_COLD,
    RESULT_FLAPPED,
    RESULT_UNCONFIRMED,
    RESULT_WARM,
    RESULT_COUNT,
};

static const char *const result_names[RESULT_COUNT] = {
    [RESULT_DOWN] = "down",       [RESULT_COLD] = "cold",
    [RESULT_FLAPPED] = "flapped", [RESULT_UNCONFIRMED] = "unconfirmed",
    [RESULT_WARM] = "warm",
};

struct verdict {
    const struct expected_lag *expected;
    struct lag_status lag;
    enum result result;
    struct problem reason;  /* For the result. */
    struct problem awaited; /* What is not right yet, or "". */
};

struct expected_lag *expectation_add(struct expectation *expectation, const char *name)
{
    for (size_t i = 0; i < expectation->count; i++)
        if (strcmp(expectation->lags[i].name, name) == 0)
            return &expectation->lags[i];
    expectation->lags =
        xrealloc(expectation->lags, (expectation->count + 1) * sizeof *expectation->lags);
    struct expected_lag *lag = &expectation->lags[expectation->count++];

    *lag = (struct expected_lag){0};
    copy_text(lag->name, sizeof lag->name, name);
    return lag;
}

void expectation_clear(struct expectation *expectation)
{
    for (size_t i = 0; i < expectation->count; i++)
        words_clear(&expectation->lags[i].members);
    free(expectation->lags);
    *expectation = (struct expectation){0};
}

/* Judging */

/* Returns whether an expected member does not work, and if so, which and why. */
static bool lacks_member(const struct expectation *expectation, const struct verdict *verdict,
                         struct problem *why)
{
    const char *lag = verdict->lag.dev.name;

    FOR_EACH_WORD(name, &verdict->expected->members) {
        const struct member_status *member = lag_member_named(&verdict->lag, name);
        const char *cause = member && member->mux_reason ? member->mux_reason : "down";

        if (!member && expectation->after_boot)
            return problem_set(why, -EAGAIN, "%s/%s: is not back", lag, name);
        if (member && !member->working)
            return problem_set(why, -EAGAIN, "%s/%s: no longer forwards (%s)", lag, name,
                               member->link_up ? cause : "no link");
    }
    return false;
}

/* Until it is heard, a restored member forwards on trust alone. */
static bool awaits_partner(const struct lag_status *lag, struct problem *why)
{
    FOR_EACH_MEMBER(member, lag)
        if (lag->daemon == DAEMON_OURS && member->current && member->working &&
            member->heard_ago == UNKNOWN)
            return problem_set(why, -EAGAIN,
                               "%s/%s: the partner has not been heard since the start",
                               lag->dev.name, member->name);
    return false;
}

/* A daemon of the first release does not judge its own start. But a member that it has restored
 * keeps that as the reason for its state, until the partner says otherwise. */
static bool shows_flap(const struct verdict *verdict, struct problem *why)
{
    const struct lag_status *lag = &verdict->lag;
    msec_t stopped_at = verdict->expected->stopped_at;
    struct heartbeat heartbeat;

    if (lag->start.outcome)
        return strcmp(lag->start.outcome, "flapped") == 0 &&
               problem_set(why, -ENOLINK, "%s",
                           lag->start.outcome_reason ? lag->start.outcome_reason : "");
    if (!lag->start.reason)
        return false;
    if (stopped_at && heartbeat_read(lag->dev.name, stopped_at, &heartbeat) &&
        heartbeat_shows_flap(&heartbeat, lag->answered_at - lag->start.ago, why))
        return true;
    FOR_EACH_MEMBER(member, lag)
        if (member->mux_reason && strcmp(member->mux_reason, "restored") != 0 &&
            !strstr(lag->start.reason, "took over") &&
            words_contain(&verdict->expected->members, member->name))
            return problem_set(why, -ENOLINK, "%s was negotiated anew", member->name);
    return false;
}

/* The partner may have timed us out, and not show it. */
static bool crashed_at_an_unknown_time(const struct expectation *expectation,
                                       const struct verdict *verdict)
{
    const struct lag_status *lag = &verdict->lag;

    return !expectation->after_boot && !verdict->expected->stopped_at && lag->is_lacp &&
           lag_working_count(lag) && lag->start.away == UNKNOWN && lag->start.silent == UNKNOWN;
}

static void judge_running(const struct expectation *expectation, struct verdict *verdict)
{
    const struct lag_status *lag = &verdict->lag;
    struct problem *awaited = &verdict->awaited;
    bool is_short = false;

    if (lag_start_is(lag, "restoring"))
        problem_set(awaited, -EAGAIN, "%s: still restoring", lag->dev.name);
    else if (!(is_short = lacks_member(expectation, verdict, awaited)))
        awaits_partner(lag, awaited);

    copy_text(verdict->reason.text, sizeof verdict->reason.text,
              lag->start.reason ? lag->start.reason : "-");
    if (lag_start_is(lag, "cold")) {
        verdict->result = RESULT_COLD;
    } else if (shows_flap(verdict, &verdict->reason)) {
        verdict->result = RESULT_FLAPPED;
    } else if (*awaited->text) {
        verdict->result = is_short ? RESULT_FLAPPED : RESULT_UNCONFIRMED;
        verdict->reason = *awaited;
    } else if (crashed_at_an_unknown_time(expectation, verdict)) {
        verdict->result = RESULT_UNCONFIRMED;
        problem_set(&verdict->reason, -ETIMEDOUT, "nothing shows when its last teamd ended");
    } else {
        verdict->result = RESULT_WARM;
    }
}

static void judge(const struct expectation *expectation, struct verdict *verdict)
{
    const struct lag_status *lag = &verdict->lag;
    const char *trouble = !lag_has_device(lag)   ? "there is no such team device"
                          : !lag_has_daemon(lag) ? "no teamd runs"
                                                 : "teamd does not answer";

    *verdict->awaited.text = '\0';
    if (lag->dump) {
        judge_running(expectation, verdict);
        return;
    }
    verdict->result = RESULT_DOWN;
    problem_set(&verdict->reason, -EAGAIN, "%s", trouble);
    problem_set(&verdict->awaited, -EAGAIN, "%s: %s", lag->dev.name, trouble);
}

/* Each round asks all the daemons that are still awaited at once. */
static void await_all(const struct expectation *expectation, struct verdict *verdicts,
                      struct wait *wait)
{
    struct lag_status **open = xcalloc(expectation->count + 1, sizeof(struct lag_status *));
    const struct verdict *first = NULL;
    msec_t solicit_at = 0;

    do {
        size_t count = 0;

        for (size_t i = 0; i < expectation->count; i++)
            if (*verdicts[i].awaited.text)
                open[count++] = &verdicts[i].lag;
        inventory_refresh(open, count);
        first = NULL;
        for (size_t i = expectation->count; i-- > 0;) {
            if (*verdicts[i].awaited.text)
                judge(expectation, &verdicts[i]);
            if (*verdicts[i].awaited.text)
                first = &verdicts[i];
        }
        if (clock_now() >= solicit_at) {
            probe_solicit_lacpdus(open, count);
            solicit_at = clock_now() + SOLICIT_INTERVAL;
        }
    } while (first && wait_more(wait, first->awaited.text));
    free(open);
}

/* Reporting */

/* After a crash, it counts from the last sign of life. */
static msec_t time_away(const struct verdict *verdict)
{
    const struct lag_status *lag = &verdict->lag;
    msec_t stopped_at = verdict->expected->stopped_at;

    if (lag->start.away != UNKNOWN || lag->start.ago == UNKNOWN)
        return lag->start.away;
    return MAX(stopped_at ? lag->answered_at - lag->start.ago - stopped_at : UNKNOWN,
               lag->start.silent);
}

static void add_row(struct table *table, const struct verdict *verdict)
{
    const struct lag_status *lag = &verdict->lag;
    msec_t away = time_away(verdict);
    const char *state = lag->dump ? "running" : "-";

    table_add(table, TONE_PLAIN, "%s", lag->dev.name);
    table_add(table, verdict->result == RESULT_WARM ? TONE_GOOD : TONE_BAD, "%s",
              result_names[verdict->result]);
    table_add(table, TONE_PLAIN, "%s", lag->start.state ? lag->start.state : state);
    table_add(table, TONE_PLAIN, "%zu of %zu", lag_working_count(lag), lag->member_count);
    table_add(table, TONE_PLAIN, "%s", away < 0 ? "unknown" : duration(away).text);
    table_add(table, TONE_PLAIN, "%s", lag->start.reason ? lag->start.reason : "-");
}

static json_t *verdict_to_json(const struct verdict *verdict)
{
    msec_t away = time_away(verdict);

    return json_pack("{s:o, s:s, s:o, s:o, s:I, s:I}",                       //
                     "name", json_lossy_string(verdict->lag.dev.name),       //
                     "result", result_names[verdict->result],                //
                     "reason", json_lossy_string(verdict->reason.text),      //
                     "away_ms", away < 0 ? json_null() : json_integer(away), //
                     "members", (json_int_t)verdict->lag.member_count,       //
                     "members_working", (json_int_t)lag_working_count(&verdict->lag));
}

static enum outcome complain_of(const struct expectation *expectation,
                                const struct verdict *verdict)
{
    const char *name = verdict->lag.dev.name;
    enum outcome outcome = OUTCOME_NOTICED;

    if (*verdict->expected->failure.text) /* That has been said. */
        return OUTCOME_INCOMPLETE;
    if (verdict->result == RESULT_COLD && !expectation->accepts_cold)
        complain("%s: started cold (%s)", name, verdict->reason.text);
    else if (verdict->result == RESULT_FLAPPED && !expectation->accepts_cold &&
             strcmp(verdict->reason.text, verdict->awaited.text) != 0)
        complain("%s: flapped (%s)", name, verdict->reason.text);
    else if (verdict->result == RESULT_UNCONFIRMED && !*verdict->awaited.text)
        complain("%s: may have flapped (%s)", name, verdict->reason.text);
    else
        outcome = OUTCOME_AS_EXPECTED;
    if (!*verdict->awaited.text)
        return outcome;
    complain("%s", verdict->awaited.text);
    return OUTCOME_INCOMPLETE;
}

static void say_totals(const size_t totals[RESULT_COUNT])
{
    char text[160] = "";

    for (enum result result = 0; result < RESULT_COUNT; result++)
        if (totals[result])
            (void)snprintf(text + strlen(text), sizeof text - strlen(text), "%s%zu %s",
                           *text ? ", " : "", totals[result], result_names[result]);
    say(TONE_BAD, "Not warm: %s.", text);
}

static enum outcome report(const struct expectation *expectation, const struct verdict *verdicts)
{
    struct table *table = table_new("LAG\tRESULT\tSTATE\tMEMBERS\tAWAY\tSTARTED FROM");
    json_t *list = json_array();
    enum outcome outcome = OUTCOME_AS_EXPECTED;
    size_t totals[RESULT_COUNT] = {0};

    for (enum result result = 0; result < RESULT_COUNT; result++) {
        for (const struct verdict *each = verdicts; each < verdicts + expectation->count; each++) {
            if (each->result != result)
                continue;
            enum outcome own = complain_of(expectation, each);

            outcome = MAX(outcome, own);
            totals[result]++;
            add_row(table, each);
            json_array_append_new(list, verdict_to_json(each));
        }
    }
    table_finish(table, false);
    report_set("lags", list);
    if (outcome != OUTCOME_AS_EXPECTED)
        say_totals(totals);
    return outcome;
}

enum outcome outcome_await(const struct expectation *expectation, struct wait *wait)
{
    struct verdict *verdicts = xcalloc(expectation->count + 1, sizeof *verdicts);

    for (size_t i = 0; i < expectation->count; i++) {
        struct verdict *verdict = &verdicts[i];

        verdict->expected = &expectation->lags[i];
        verdict->reason = verdict->expected->failure;
        copy_text(verdict->lag.dev.name, IFNAME_SIZE, verdict->expected->name);
        lag_status_read_dump(&verdict->lag, NULL);
        if (!*verdict->reason.text)
            problem_set(&verdict->awaited, -EAGAIN, "its daemon");
    }
    await_all(expectation, verdicts, wait);
    enum outcome outcome = report(expectation, verdicts);
    for (size_t i = 0; i < expectation->count; i++)
        lag_status_clear(&verdicts[i].lag);
    free(verdicts);
    return outcome;
}
