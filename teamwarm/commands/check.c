/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/commands/commands.h"
#include "teamwarm/survey.h"
#include "teamwarm/ui/output.h"

static enum exit_code run(const struct options *options)
{
    struct survey survey;
    const struct readiness *readiness = &survey.readiness;
    struct redis redis;

    if (redis_open(&redis, options->db_config))
        return EXIT_FAILED;
    int error = survey_take(&survey, options, &redis, SURVEY_CHECK);
    bool ready = !error && !readiness->problems.size;

    if (!error && options->json)
        say_json(readiness_to_json(readiness));
    else if (!error)
        readiness_print(readiness);
    if (readiness->partner_at_risk && !options->json)
        say(TONE_PLAIN, "That is the answer for a reboot. A restart has a stand-in: see "
                        "\"teamwarm restart --dry-run\".");
    survey_clear(&survey);
    redis_close(&redis);
    return ready ? EXIT_DONE : EXIT_FAILED;
}

const struct command check_command = {
    .name = "check",
    .run = run,
    .accepts = "jocL",
    .takes_lags = true,
    .takes_programs = true,
    .summary = "say whether every partner would sit out a reboot",
    .description = "Says whether every partner would wait through a silence such as a reboot's,\n"
                   "whether every daemon can save its state, and whether the routing programs and\n"
                   "their BGP peers are ready. Exits with 1 if not.\n"
                   "For a restart of the daemons alone, use \"teamwarm restart --dry-run\".",
};
