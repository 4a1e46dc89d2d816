/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchctl/print.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/log.h"
#include "util/progress.h"
#include "util/terminal.h"

const char *file_name(const struct options *options)
{
    return strcmp(options->file, "-") == 0 ? "standard input" : options->file;
}

static long long number(const json_t *object, const char *key)
{
    return json_int_at(object, key, 0);
}

static const char *text(const json_t *object, const char *key)
{
    return json_string_at(object, key, "");
}

void print_route(const struct options *options, const json_t *route, size_t index)
{
    const char *state = text(route, "state");
    char padded[16];

    if (options->json) {
        (void)fputs(index ? ",\n" : "{\"routes\":[\n", stdout);
        json_dumpf(route, stdout, JSON_COMPACT);
        return;
    }
    (void)snprintf(padded, sizeof padded, "%-9s", state);
    terminal_print(strcmp(state, "installed") == 0 ? TONE_GOOD
                   : strcmp(state, "refused") == 0 ? TONE_BAD
                                                   : TONE_PLAIN,
                   padded);
    printf("  %-6s  %s%s%s\n", text(route, "client"), text(route, "route"),
           *text(route, "reason") ? "  # " : "", text(route, "reason"));
}

/* The routes of "show" were printed as they came, and the other keys follow them. */
static void print_json(const struct options *options, const json_t *reply, size_t routes)
{
    if (options->verb == VERB_SHOW) {
        (void)fputs(routes ? "\n]," : "{\"routes\":[],", stdout);
        json_dumpf(reply, stdout, JSON_COMPACT | JSON_EMBED);
        putchar('}');
    } else {
        json_dumpf(reply, stdout, JSON_INDENT(2));
    }
    putchar('\n');
}

static void print_problems(const char *title, json_t *problems)
{
    const char *name = NULL;
    json_t *reason = NULL;

    if (json_object_size(problems))
        printf("\n%s:\n", title);
    json_object_foreach(problems, name, reason)
        printf("  %s: %s\n", name, json_string_value(reason));
}

static void print_sonic(const json_t *sonic)
{
    if (!sonic)
        return;
    printf("\nAPPL_DB: %s%s%s, %lld waiting\n", text(sonic, "state"),
           json_bool_at(sonic, "connected", false) ? "" : ", not connected",
           json_bool_at(sonic, "frozen", false) ? ", frozen for a reboot" : "",
           number(sonic, "waiting"));
    if (*text(sonic, "cold_reason"))
        printf("Started cold, as %s\n", text(sonic, "cold_reason"));
    print_problems("Entries that wait", json_at(sonic, "reasons"));
}

static void print_status(const json_t *reply)
{
    const char *name = NULL;
    json_t *client = NULL;

    printf("%s, started %lld s ago, %lld kernel writes since\n\n", text(reply, "state"),
           (clock_wall() - number(reply, "started")) / 1000, number(reply, "kernel_writes"));
    printf("%-16s %8s %8s %9s %9s\n", "CLIENT", "DISTANCE", "PROTOCOL", "ROUTES", "INSTALLED");
    json_object_foreach(json_at(reply, "clients"), name, client)
        printf("%-16s %8lld %8lld %9lld %9lld\n", name, number(client, "distance"),
               number(client, "protocol"), number(client, "routes"), number(client, "installed"));
    print_problems("Interfaces that are not as configured", json_at(reply, "interface_problems"));
    print_sonic(json_at(reply, "sonic"));
}

static void print_changes(const json_t *reply)
{
    const json_t *changes = json_at(reply, "changes");
    long long more = number(reply, "added") + number(reply, "changed") + number(reply, "removed") -
                     (long long)json_array_size(changes);

    for (size_t i = 0; i < json_array_size(changes); i++)
        printf("%-6s  %s\n", text(json_array_get(changes, i), "action"),
               text(json_array_get(changes, i), "route"));
    if (more)
        printf("and %lld more\n", more);
    printf("Would add %lld, change %lld, remove %lld and keep %lld\n", number(reply, "added"),
           number(reply, "changed"), number(reply, "removed"), number(reply, "unchanged"));
}

static void print_at_line(const struct options *options, const json_t *where, const char *message)
{
    if (options->file && number(where, "line"))
        log_error("%s:%lld: %s", file_name(options), number(where, "line"), message);
    else
        log_error("%s", message);
}

static void print_counts(const struct options *options, const json_t *reply)
{
    static const char *const exceptions[] = {"standby", "waiting", "refused"};
    const json_t *refusals = json_at(reply, "refusals");
    struct problem problem;

    for (size_t i = 0; i < json_array_size(refusals); i++) {
        const json_t *route = json_array_get(refusals, i);

        problem_set(&problem, 0, "the kernel refused %s%s: %s",
                    strcmp(text(route, "state"), "installed") == 0 ? "a path of " : "",
                    text(route, "destination"), text(route, "reason"));
        print_at_line(options, route, problem.text);
    }
    printf("%lld added, %lld changed, %lld removed, %lld unchanged", number(reply, "added"),
           number(reply, "changed"), number(reply, "removed"), number(reply, "unchanged"));
    for (size_t i = 0; i < ARRAY_SIZE(exceptions); i++)
        if (number(reply, exceptions[i]))
            printf("; %lld %s", number(reply, exceptions[i]), exceptions[i]);
    printf("; %lld kernel write%s\n", number(reply, "kernel_writes"),
           number(reply, "kernel_writes") == 1 ? "" : "s");
}

static void print_for_people(const struct options *options, const json_t *reply)
{
    if (!json_bool_at(reply, "ok", false))
        print_at_line(options, reply, text(reply, "message"));
    else if (options->verb == VERB_STATE)
        puts(text(reply, "state"));
    else if (options->verb == VERB_STATUS)
        print_status(reply);
    else if (json_at(reply, "changes"))
        print_changes(reply);
    else if (options->verb >= VERB_SYNC)
        print_counts(options, reply);
}

int print_result(const struct options *options, const json_t *reply, size_t routes)
{
    progress_clear();
    if (options->json)
        print_json(options, reply, routes);
    else
        print_for_people(options, reply);
    if (json_bool_at(reply, "ok", false))
        return number(reply, "refused") ? EXIT_SOME_REFUSED : EXIT_SUCCESS;
    return json_bool_at(reply, "retry", false) ? EXIT_TRY_AGAIN : EXIT_FAILURE;
}

int print_failure(const struct options *options, int error, const struct problem *problem,
                  size_t routes)
{
    bool is_absent = error == -ECONNREFUSED || error == -ECONNRESET || error == -ETIMEDOUT;
    json_t *reply =
        json_pack("{sb ss so sb}", "ok", false, "error", is_absent ? "unavailable" : "failed",
                  "message", json_lossy_string(problem->text), "retry", is_absent);
    int status = print_result(options, reply, routes);

    json_decref(reply);
    return status;
}
