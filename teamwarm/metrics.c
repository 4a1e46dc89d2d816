/* The command metrics: Prometheus's text format, in which a family's samples stand together. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/commands.h"
#include "teamwarm/survey.h"
#include "util/alloc.h"

/* A sample's origin. `member` is NULL for the LAG itself. */
struct source {
    json_t *families; /* {name: [line, ...]}, in the order of first use. */
    const struct lag *lag;
    const struct member *member;
};

struct label {
    const char *name; /* NULL for no label. */
    const char *value;
};

#define NO_LABEL ((struct label){0})

/* An item of the state dump that is a metric as it stands. */
struct item {
    const char *path;
    const char *name; /* One that ends in _seconds is in milliseconds in the dump. */
    const char *help;
};

static const struct item lag_items[] = {
    {"warm_restart.started_ms_ago", "teamd_uptime_seconds", "Time since the daemon started."},
    {"warm_restart.away_ms", "teamd_away_seconds", "Time without a daemon before that start."},
};

static const struct item lacp_items[] = {
    {"drained", "teamd_lacp_drained", "Whether the member is drained."},
    {"actor_lacpdu_info.state", "teamd_lacp_actor_state", "Our LACP state octet."},
    {"partner_lacpdu_info.state", "teamd_lacp_partner_state", "The partner's LACP state octet."},
    {"partner_retry_count", "teamd_lacp_partner_retry_count", "Periods we wait for the partner."},
    {"last_lacpdu_ms_ago", "teamd_lacp_last_lacpdu_age_seconds", "Time since a LACPDU came."},
    {"mux.changed_ms_ago", "teamd_lacp_mux_change_age_seconds", "Time since the mux changed."},
};

static bool ends_with(const char *text, const char *ending)
{
    return strlen(text) >= strlen(ending) &&
           strcmp(text + strlen(text) - strlen(ending), ending) == 0;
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
        fprintf(line, "# HELP %s %s\n# TYPE %s %s\n", name, help, name,
                ends_with(name, "_total") ? "counter" : "gauge");
    }
    fputs(name, line);
    write_label(line, '{', (struct label){"lag", source->lag->dev.name});
    if (source->member)
        write_label(line, ',', (struct label){"member", source->member->name});
    if (label.name)
        write_label(line, ',', label);
    fprintf(line, "} %.15g", value);
    fclose(line);
    json_array_append_new(json_object_get(source->families, name), json_string(text));
    free(text);
}

static void add_items(const struct source *source, const json_t *state, const struct item *items,
                      size_t count)
{
    for (const struct item *item = items; item < items + count; item++) {
        const json_t *json = json_at(state, item->path);
        double value = json_is_true(json) ? 1 : json_number_value(json);

        if (json && value >= 0)
            add(source, item->name, item->help, NO_LABEL,
                ends_with(item->name, "_seconds") ? value / 1000 : value);
    }
}

/* A counter named "rejected.truncated" is the family "rejected" with the reason "truncated". */
static void add_counter(const struct source *source, const json_t *counters, const char *path)
{
    int length = (int)strcspn(path, ".");
    char *name = xasprintf("teamd_lacp_%.*s_total", length, path);
    char *help = xasprintf("The member's runner.counters.%.*s in teamd's state.", length, path);

    if (json_at(counters, path))
        add(source, name, help,
            path[length] ? (struct label){"reason", path + length + 1} : NO_LABEL,
            json_number_value(json_at(counters, path)));
    free(help);
    free(name);
}

static void add_member(const struct source *source)
{
    const struct member *member = source->member;
    const json_t *runner = json_at(member->state, "runner");
    const char *reason = json_string_at(runner, "mux.reason", NULL);

    add(source, "teamd_member_link_up", "Whether the member has link.", NO_LABEL, member->link_up);
    add(source, "teamd_member_working", "Whether it forwards or, without LACP, its watch is up.",
        NO_LABEL, member->working);
    add(source, "teamd_member_link_downs_total", "Times that a link watch went down.", NO_LABEL,
        (double)member->link_downs);
    if (!source->lag->is_lacp)
        return;
    add_items(source, runner, lacp_items, ARRAY_SIZE(lacp_items));
    if (reason)
        add(source, "teamd_lacp_mux_change_info", "Why the mux last changed.",
            (struct label){"reason", reason}, 1);
    for (enum lacp_counter counter = 0; counter < LACP_COUNTER_COUNT; counter++)
        add_counter(source, json_at(runner, "counters"), lacp_counter_name(counter));
}

static void add_lag(json_t *families, const struct lag *lag)
{
    const char *start = json_string_at(lag->state, "warm_restart.state", NULL);
    struct source source = {families, lag, NULL};

    add(&source, "teamd_up", "Whether the LAG's daemon answers.", NO_LABEL, lag->state != NULL);
    add(&source, "teamd_lag_up", "Whether the LAG is up and has carrier.", NO_LABEL,
        lag->dev.lower_up);
    add(&source, "teamd_lag_carrier_changes_total", "Changes of the LAG's carrier.", NO_LABEL,
        lag->dev.carrier_changes);
    if (lag->runner)
        add(&source, "teamd_runner_info", "The LAG's runner.",
            (struct label){"runner", lag->runner}, 1);
    if (start)
        add(&source, "teamd_start_info", "The last start: cold, restoring or reconciled.",
            (struct label){"state", start}, 1);
    add_items(&source, lag->state, lag_items, ARRAY_SIZE(lag_items));
    FOR_EACH_MEMBER(member, lag) {
        source.member = member;
        add_member(&source);
    }
}

enum exit_code command_metrics(const struct options *options)
{
    struct survey survey;
    const char *name = NULL;
    json_t *lines = NULL;

    if (survey_take(&survey, options->lags))
        return EXIT_FAILED;
    json_t *families = json_object();

    FOR_EACH_LAG(lag, &survey)
        add_lag(families, lag);
    json_object_foreach(families, name, lines)
        for (size_t i = 0; i < json_array_size(lines); i++)
            puts(json_string_value(json_array_get(lines, i)));
    json_decref(families);
    survey_clear(&survey);
    return EXIT_DONE;
}
