#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/readiness.h"
#include "teamwarm/sonic/applications.h"
#include "teamwarm/ui/output.h"

static enum exit_code run(const struct options *options)
{
    struct inventory inventory;
    struct readiness readiness = {0};
    struct redis redis;

    if (redis_open(&redis, options->db_config))
        return EXIT_FAILED;
    redis_read_begin(&redis);
    int error = inventory_take(&inventory, options);
    if (!error)
        readiness_judge(&readiness, &inventory, options->outage, false);
    applications_add_problems(&redis, redis_read_end(&redis), &readiness.problems);
    bool ready = !error && !readiness.problems.size;

    if (!error && options->json)
        say_json(readiness_to_json(&readiness));
    else if (!error)
        readiness_print(&readiness);
    if (readiness.partner_at_risk && !options->json)
        say(TONE_PLAIN, "That is the answer for a reboot. A restart has a stand-in: see "
                        "\"teamwarm restart --dry-run\".");
    readiness_clear(&readiness);
    inventory_clear(&inventory);
    redis_close(&redis);
    return ready ? EXIT_DONE : EXIT_FAILED;
}

const struct command check_command = {
    .name = "check",
    .run = run,
    .accepts = "jocL",
    .takes_lags = true,
    .summary = "say whether every partner would sit out a reboot",
    .description = "Says whether every partner would wait through a silence such as a reboot's,\n"
                   "and whether every daemon can save its state. Exits with 1 if not.\n"
                   "For a restart of the daemons alone, use \"teamwarm restart --dry-run\".",
};
