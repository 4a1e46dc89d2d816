#include <errno.h>

#include "teamwarm/commands.h"
#include "teamwarm/journal.h"
#include "teamwarm/output.h"
#include "teamwarm/settle.h"
#include "teamwarm/survey.h"
#include "util/log.h"

static void expect(json_t *expected, const char *lag)
{
    if (!json_object_get(expected, lag))
        json_object_set_new_nocheck(expected, lag, json_array());
}

/* The LAGs that ran before the reboot and those named; failing both, those that are there now. */
static int list_expected(const struct options *options, const json_t *note, json_t *expected)
{
    struct survey survey;

    json_object_update(expected, json_at(note, "lags"));
    for (size_t i = 0; options->lags[i]; i++)
        expect(expected, options->lags[i]);
    if (json_object_size(expected))
        return 0;
    if (survey_take(&survey, options->lags))
        return -EIO;
    FOR_EACH_LAG(lag, &survey)
        expect(expected, lag->dev.name);
    survey_clear(&survey);
    return 0;
}

/* The flag is cleared even if something fell short: left set, it would make every later stop a
 * warm one. */
static int finalize(const struct options *options, const json_t *note, struct redis *redis)
{
    bool has_redis = redis->present || json_at(note, "undo");
    struct settle settle = {
        .expected = json_object(),
        .must_be_warm = note || (has_redis && redis_read(redis) == 0 && redis_is_rebooting(redis)),
        .after_boot = true,
        .redis = has_redis ? redis : NULL,
    };
    int error = list_expected(options, note, settle.expected);

    if (!error)
        error = settle_await(&settle, options->timeout);
    json_decref(settle.expected);

    /* The dump is replaced too, or a power cut would be followed by a warm start. */
    if (redis_is_rebooting(redis)) {
        if (redis_end_reboot(redis)) {
            log_error("cannot clear the warm flag: %s", redis->db.error);
            return -EIO;
        }
        say(TONE_PLAIN, "Cleared the warm flag.");
        if (redis_save(redis, options->timeout))
            log_warning("the dump of Redis still has the warm flag: %s", redis->db.error);
    }
    journal_remove_reboot();
    if (!error)
        say(TONE_GOOD, "All is reconciled.");
    return error;
}

enum exit_code command_finalize(const struct options *options)
{
    struct redis redis;
    bool rebooted = false;
    int error = -EBUSY;

    if (journal_lock() || redis_open(&redis, options->db_config))
        return EXIT_FAILED;
    json_t *note = journal_read_reboot(&rebooted);

    if (note && !rebooted)
        log_error("the reboot has not taken place; \"teamwarm abort\" takes it back");
    else
        error = finalize(options, note, &redis);
    json_decref(note);
    redis_close(&redis);
    return error ? EXIT_FAILED : EXIT_DONE;
}
