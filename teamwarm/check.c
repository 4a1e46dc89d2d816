#include "teamwarm/commands.h"
#include "teamwarm/output.h"
#include "teamwarm/readiness.h"

enum exit_code command_check(const struct options *options)
{
    struct survey survey;
    struct redis redis;

    if (redis_open(&redis, options->db_config) || survey_take(&survey, options->lags))
        return EXIT_FAILED;
    json_t *report = readiness_report(&survey, &redis, options->outage, false);
    bool ready = json_bool_at(report, "ready", false);

    if (options->json)
        say_json(report);
    else
        readiness_print(report);
    json_decref(report);
    survey_clear(&survey);
    redis_close(&redis);
    return ready ? EXIT_DONE : EXIT_FAILED;
}
