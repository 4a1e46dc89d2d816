/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command metrics: Prometheus's text format, in which a family's samples stand together. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/diagnosis.h"
#include "teamwarm/routing/health.h"
#include "teamwarm/survey.h"
#include "util/alloc.h"
#include "util/progress.h"

/* A sample's origin. `member` is NULL for the LAG itself, and `lag` for a routing program. */
struct source {
    json_t *families; /* {name: [line, ...]}, in the order of first use. */
    const struct lag_status *lag;
    const struct member_status *member;
    const char *program;
};

struct label {
    const char *name; /* NULL for no label. */
    const char *value;
};

#define NO_LABEL ((struct label){0})

static bool ends_with(const char *text, const char *ending)
{
    return strlen(text) >= strlen(ending) &&
           strcmp(text + strlen(text) - strlen(ending), ending) == 0;
}

/* Prometheus reserves _count for histograms and summaries, unless a metric has no type. */
static const char *type_of(const char *name)
{
    if (ends_with(name, "_count"))
        return "untyped";
    return ends_with(name, "_total") ? "counter" : "gauge";
}

static void write_label(FILE *line, char before, struct label label)
{
    json_t *utf8 = json_lossy_string(label.value);

    fprintf(line, "%c%s=\"", before, label.name);
    for (const char *c = json_string_value(utf8); *c; c++) {
        if (strchr("\\\"\n", *c))
            fputc('\\', line);
        fputc(*c == '\n' ? 'n' : *c, line);
    }
    fputc('"', line);
    json_decref(utf8);
}

static void add(const struct source *source, const char *name, const char *help, struct label label,
                double value)
{
    char *text = NULL;
    size_t size = 0;
    FILE *line = must_exist(open_memstream(&text, &size));

    if (!json_object_get(source->families, name)) {
        json_object_set_new(source->families, name, json_array());
        fprintf(line, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type_of(name));
    }
    fputs(name, line);
    write_label(line, '{',
                source->lag ? (struct label){"lag", source->lag->dev.name}
                            : (struct label){"program", source->program});
    if (source->member)
        write_label(line, ',', (struct label){"member", source->member->name});
    if (label.name)
        write_label(line, ',', label);
    fprintf(line, "} %.15g", value);
    fclose(line);
    json_array_append_new(json_object_get(source->families, name), json_string(text));
    free(text);
}

/* Leaves out what the daemon does not say. */
static void add_known(const struct source *source, const char *name, const char *help,
                      int64_t value)
{
    if (value != UNKNOWN)
        add(source, name, help, NO_LABEL, (double)value / (ends_with(name, "_seconds") ? 1000 : 1));
}

static void add_info(const struct source *source, const char *name, const char *help,
                     struct label label)
{
    if (label.value)
        add(source, name, help, label, 1);
}

/* A counter named "rejected.truncated" is the family "rejected" with the reason "truncated". */
static void add_counter(const struct source *source, enum lacp_counter counter)
{
    const char *path = lacp_counter_name(counter);
    int length = (int)strcspn(path, ".");
    char *name = xasprintf("teamd_lacp_%.*s_total", length, path);
    char *help = xasprintf("The member's runner.counters.%.*s in teamd's state.", length, path);

    if (source->member->counters[counter] != UNKNOWN)
        add(source, name, help,
            path[length] ? (struct label){"reason", path + length + 1} : NO_LABEL,
            (double)source->member->counters[counter]);
    free(help);
    free(name);
}

static void add_member(const struct source *source)
{
    const struct member_status *member = source->member;

    add_known(source, "teamd_member_link_up", "Whether the member has link.", member->link_up);
    add_known(source, "teamd_member_working",
              "Whether it forwards or, without LACP, its watch is up.", member->working);
    add_known(source, "teamd_member_link_downs_total", "Times that a link watch went down.",
              member->link_downs);
    if (!source->lag->is_lacp)
        return;
    if (source->lag->daemon == DAEMON_OURS)
        add_known(source, "teamd_lacp_drained", "Whether the member is drained.", member->drained);
    add_known(source, "teamd_lacp_actor_state", "Our LACP state octet.", member->actor.state);
    add_known(source, "teamd_lacp_partner_state", "The partner's LACP state octet.",
              member->partner.state);
    add_known(source, "teamd_lacp_partner_retry_count", "Periods we wait for the partner.",
              member->partner_retry_count);
    add_known(source, "teamd_lacp_last_lacpdu_age_seconds", "Time since a LACPDU came.",
              member->heard_ago);
    add_known(source, "teamd_lacp_mux_change_age_seconds", "Time since the mux changed.",
              member->mux_changed_ago);
    add_info(source, "teamd_lacp_mux_change_info", "Why the mux last changed.",
             (struct label){"reason", member->mux_reason});
    for (enum lacp_counter counter = 0; counter < LACP_COUNTER_COUNT; counter++)
        add_counter(source, counter);
}

static void add_findings(const struct source *source)
{
    struct diagnosis diagnosis = diagnose(source->lag);
    struct words causes = {0};

    FOR_EACH_FINDING(finding, &diagnosis)
        if (!words_contain(&causes, finding->cause))
            words_add(&causes, finding->cause);
    FOR_EACH_WORD(cause, &causes)
        add_info(source, "teamd_attention_info", "Why teamwarm status asks for attention.",
                 (struct label){"cause", cause});
    words_clear(&causes);
    diagnosis_clear(&diagnosis);
}

static void add_lag(json_t *families, const struct lag_status *lag)
{
    struct source source = {.families = families, .lag = lag};

    add_known(&source, "teamd_up", "Whether the LAG's daemon answers.", lag->dump != NULL);
    add_known(&source, "teamd_lag_up", "Whether the LAG is up and has carrier.", lag->dev.lower_up);
    add_known(&source, "teamd_lag_carrier_changes_total", "Changes of the LAG's carrier.",
              lag->dev.carrier_changes);
    add_info(&source, "teamd_runner_info", "The LAG's runner.",
             (struct label){"runner", lag->runner});
    add_info(&source, "teamd_start_info", "The last start: cold, restoring or reconciled.",
             (struct label){"state", lag->start.state});
    add_info(&source, "teamd_start_outcome_info",
             "What the partner made of it: warm, flapped, cold or unconfirmed.",
             (struct label){"outcome", lag->start.outcome});
    add_known(&source, "teamd_uptime_seconds", "Time since the daemon started.", lag->start.ago);
    add_known(&source, "teamd_away_seconds", "Time without a daemon before that start.",
              lag->start.away);
    add_known(&source, "teamd_log_lines_dropped_total", "Log lines that nobody was reading.",
              lag->log_lines_dropped);
    add_findings(&source);
    FOR_EACH_MEMBER(member, lag) {
        source.member = member;
        add_member(&source);
    }
}

static void add_program(json_t *families, const struct program *program, const struct redis *redis)
{
    const struct source source = {.families = families, .program = program->name};
    const struct health health = health_of(program, redis);

    add_known(&source, "teamd_program_up", "Whether the routing program runs and answers.",
              health.fault != FAULT_STOPPED && health.fault != FAULT_NOT_ANSWERING);
    add_info(&source, "teamd_program_state_info", "How far it has come since its start.",
             (struct label){"state", health.state});
    add_info(&source, "teamd_program_attention_info", "Why teamwarm status asks for attention.",
             (struct label){"cause", health.cause});
    add_known(&source, "teamd_program_warm_starts", "Warm starts since the last cold one.",
              health.warm_starts);
    add_known(&source, "teamd_program_routes", "The routes that it holds.", health.routes);
    add_known(&source, "teamd_program_waiting", "Entries that wait for another.", health.waiting);
    add_known(&source, "teamd_program_writes_total", "Its writes to APPL_DB or to the kernel.",
              health.writes);
}

static enum exit_code run(const struct options *options)
{
    struct survey survey;
    struct redis redis = {0};
    const char *name = NULL;
    json_t *lines = NULL;

    if (survey_take(&survey, options, &redis, SURVEY_METRICS)) {
        redis_close(&redis);
        return EXIT_FAILED;
    }
    json_t *families = json_object();

    FOR_EACH_LAG(lag, &survey.inventory)
        add_lag(families, lag);
    FOR_EACH_PROGRAM(program, &survey.programs)
        if (health_is_shown(program))
            add_program(families, program, &redis);
    progress_clear();
    json_object_foreach(families, name, lines)
        for (size_t i = 0; i < json_array_size(lines); i++)
            puts(json_string_value(json_array_get(lines, i)));
    json_decref(families);
    survey_clear(&survey);
    redis_close(&redis);
    return EXIT_DONE;
}

const struct command metrics_command = {
    .name = "metrics",
    .run = run,
    .accepts = "cL",
    .takes_lags = true,
    .takes_programs = true,
    .for_programs = true,
    .summary = "print the state and counters for Prometheus",
    .description = "Prints the state and all counters in Prometheus's text format. A daemon that\n"
                   "does not answer has teamd_up 0, and a routing program teamd_program_up 0.",
};
