/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "teamwarm/routing/health.h"
#include "teamwarm/ui/table.h"

void summary_print_line(const struct programs *programs, const struct redis *redis)
{
    char names[PROGRAM_COUNT * sizeof ", switchagent"] = "";
    size_t count = 0;
    size_t unhealthy = 0;

    FOR_EACH_PROGRAM(program, programs) {
        if (!health_is_shown(program))
            continue;
        count++;
        if (health_of(program, redis).fault)
            (void)snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s",
                           unhealthy++ ? ", " : "", program->name);
    }
    if (unhealthy)
        say(TONE_BAD, "%zu routing program%s: %s need%s attention.", count, plural(count), names,
            unhealthy == 1 ? "s" : "");
    else if (count)
        say(TONE_GOOD, "%zu routing program%s, %shealthy.", count, plural(count),
            count > 1 ? "all " : "");
}

static void add_number(struct table *table, int64_t number)
{
    if (number < 0)
        table_add(table, TONE_PLAIN, "-");
    else
        table_add(table, TONE_PLAIN, "%" PRId64, number);
}

void summary_print(const struct programs *programs, const struct redis *redis)
{
    struct table *table = table_new("PROGRAM\tPROCESS\tSTATE\tROUTES\tWAITING\tWRITES");

    FOR_EACH_PROGRAM(program, programs) {
        if (!health_is_shown(program))
            continue;
        const struct health health = health_of(program, redis);

        if (health.fault) {
            say_empty_line();
            say(TONE_BAD, "%s: %s", program->name, health.finding.text);
            say(TONE_PLAIN, "    Try: %s", health.advice);
        }
        table_add(table, TONE_PLAIN, "%s", program->name);
        add_number(table, program->pid ? program->pid : -1);
        table_add(table, health.fault ? TONE_BAD : TONE_GOOD, "%s", health.state);
        add_number(table, health.routes);
        add_number(table, health.waiting);
        add_number(table, health.writes);
    }
    table_finish(table, true);
}

static json_t *number_or_nothing(int64_t number)
{
    return number < 0 ? NULL : json_integer(number);
}

static json_t *program_to_json(const struct program *program, const struct redis *redis)
{
    const struct health health = health_of(program, redis);
    json_t *attention = json_array();

    if (health.fault)
        json_array_append_new(attention, json_pack("{s:s, s:o, s:s}", "cause", health.cause, "text",
                                                   json_lossy_string(health.finding.text), "advice",
                                                   health.advice));
    return json_pack("{s:s, s:o*, s:o, s:o*, s:o*, s:o*, s:o*, s:o}",         //
                     "name", program->name,                                   //
                     "pid", program->pid ? json_integer(program->pid) : NULL, //
                     "state", json_lossy_string(health.state),                //
                     "warm_starts", number_or_nothing(health.warm_starts),    //
                     "routes", number_or_nothing(health.routes),              //
                     "waiting", number_or_nothing(health.waiting),            //
                     "writes", number_or_nothing(health.writes),              //
                     "attention", attention);
}

json_t *summary_to_json(const struct programs *programs, const struct redis *redis)
{
    json_t *list = programs_count(programs) ? json_array() : NULL;

    FOR_EACH_PROGRAM(program, programs)
        if (health_is_shown(program))
            json_array_append_new(list, program_to_json(program, redis));
    return list;
}
