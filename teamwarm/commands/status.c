/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/overview.h"
#include "teamwarm/routing/summary.h"
#include "teamwarm/sonic/applications.h"
#include "teamwarm/survey.h"
#include "teamwarm/ui/output.h"
#include "util/progress.h"

#define WATCH_INTERVAL SECONDS(2)

static void show(const struct options *options, const struct survey *survey,
                 const struct redis *redis)
{
    if (options->json) {
        say_json(json_pack(
            "{s:o, s:o*, s:o*}",                                   //
            "lags", overview_to_json(&survey->inventory),          //
            "programs", summary_to_json(&survey->programs, redis), //
            "redis", redis->present ? applications_to_json(redis, survey->redis_error) : NULL));
        return;
    }
    progress_clear();
    if (options->watch)
        terminal_new_page();
    if (!options_name_only_programs(options))
        overview_print_line(&survey->inventory);
    summary_print_line(&survey->programs, redis);
    overview_print(&survey->inventory, options->detail || *options->lags);
    summary_print(&survey->programs, redis);
    applications_print(redis, survey->redis_error);
}

static enum exit_code run(const struct options *options)
{
    struct redis redis;
    int error = redis_open(&redis, options->db_config);

    for (bool again = !error; again;) {
        struct survey survey;

        error = survey_take(&survey, options, &redis, SURVEY_STATE);
        if (!error)
            show(options, &survey, &redis);
        survey_clear(&survey);
        again = !error && options->watch && !terminal_reader_leaves(WATCH_INTERVAL);
    }
    redis_close(&redis);
    return error ? EXIT_FAILED : EXIT_DONE;
}

const struct command status_command = {
    .name = "status",
    .run = run,
    .accepts = "jlwcL",
    .takes_lags = true,
    .takes_programs = true,
    .summary = "show what needs attention, and a line for each healthy LAG",
    .description = "Shows the LAGs that need attention, each with the cause and what to try, and\n"
                   "then a line for each of the others. Naming a LAG shows its members too.\n"
                   "The routing programs follow, if any run.",
};
