/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/survey.h"

#include "teamwarm/routing/health.h"
#include "teamwarm/routing/obstacles.h"
#include "teamwarm/sonic/applications.h"

static void judge_other_parts(struct survey *survey, const struct redis *redis)
{
    struct readiness *readiness = &survey->readiness;

    if (!survey->inventory.count && !programs_count(&survey->programs))
        words_add(&readiness->problems, "there is no LAG in this network namespace");
    obstacles_add(readiness, &survey->programs, redis);
    applications_add_problems(redis, survey->redis_error, &readiness->problems);
}

int survey_take(struct survey *survey, const struct options *options, struct redis *redis,
                enum survey_purpose purpose)
{
    bool judges = purpose == SURVEY_CHECK || purpose == SURVEY_REBOOT;

    *survey = (struct survey){0};
    int error = programs_find(&survey->programs, options);
    if (error)
        return error;
    /* A layout that cannot be read must not cost the samples of the LAGs. */
    if (purpose == SURVEY_METRICS && programs_count(&survey->programs) &&
        redis_open(redis, options->db_config))
        redis->present = false;

    redis_read_begin(redis);
    programs_ask_begin(&survey->programs, judges);
    error = inventory_take(&survey->inventory, options);
    if (!error && judges)
        readiness_judge(&survey->readiness, &survey->inventory, options->outage,
                        purpose == SURVEY_REBOOT);
    programs_ask_end(&survey->programs);
    survey->redis_error = redis_read_end(redis);
    if (error)
        survey_clear(survey);
    else if (judges)
        judge_other_parts(survey, redis);
    return error;
}

void survey_clear(struct survey *survey)
{
    readiness_clear(&survey->readiness);
    programs_clear(&survey->programs);
    inventory_clear(&survey->inventory);
}
