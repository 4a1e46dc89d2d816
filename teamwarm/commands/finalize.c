/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <errno.h>

#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/inventory.h"
#include "teamwarm/reconciliation.h"
#include "teamwarm/ui/output.h"

/* The LAGs that ran before the reboot and those named; failing both, those that are there now. */
static int complete_expectation(const struct options *options, struct expectation *expectation)
{
    struct inventory inventory;

    for (size_t i = 0; options->lags[i]; i++)
        expectation_add(expectation, options->lags[i]);
    if (expectation->count)
        return 0;
    if (inventory_list(&inventory, options, NULL))
        return -EIO;
    FOR_EACH_LAG(lag, &inventory)
        if (lag_has_device(lag))
            expectation_add(expectation, lag->dev.name);
    inventory_clear(&inventory);
    return 0;
}

static bool await_all(const struct options *options, struct reboot_note *note, struct redis *redis)
{
    bool has_redis = redis->present || note->undo.count;
    struct wait wait = wait_begin(options->timeout);

    note->lags.after_boot = true;
    note->lags.accepts_cold =
        !note->exists && !(has_redis && redis_read(redis) == 0 && redis_is_rebooting(redis));
    if (complete_expectation(options, &note->lags))
        return false;
    bool lags_are_well = outcome_await(&note->lags, &wait) == OUTCOME_AS_EXPECTED;
    return reconciliation_await(note, has_redis ? redis : NULL, &wait) == 0 && lags_are_well;
}

/* The flag is cleared even if something fell short: left set, it would make every later stop a
 * warm one. */
static bool finalize(const struct options *options, struct reboot_note *note, struct redis *redis)
{
    bool all_is_well = await_all(options, note, redis);

    /* The dump is replaced too, or a power cut would be followed by a warm start. */
    if (redis_is_rebooting(redis)) {
        if (redis_clear_flag(redis, SONICDB_SYSTEM_FLAG)) {
            complain("cannot clear the warm flag: %s", redis->db.error);
            return false;
        }
        say(TONE_PLAIN, "Cleared the warm flag.");
        if (redis_save(redis, options->timeout))
            caution("the dump of Redis still has the warm flag: %s", redis->db.error);
    }
    reboot_note_remove();
    if (all_is_well)
        say(TONE_GOOD, "All is reconciled.");
    return all_is_well;
}

static enum exit_code run(const struct options *options)
{
    struct reboot_note note;
    struct redis redis;
    bool done = false;

    if (redis_open(&redis, options->db_config))
        return EXIT_FAILED;
    reboot_note_read(&note);
    if (note.exists && !note.rebooted)
        complain("the reboot has not taken place; \"teamwarm abort\" takes it back");
    else
        done = finalize(options, &note, &redis);
    reboot_note_clear(&note);
    redis_close(&redis);
    return done ? EXIT_DONE : EXIT_FAILED;
}

const struct command finalize_command = {
    .name = "finalize",
    .run = run,
    .accepts = "jtc",
    .takes_lags = true,
    .acts = true,
    .default_timeout = 180,
    .summary = "after a reboot, wait until all is back, and clear the warm flag",
    .description = "After a warm reboot, waits for every LAG, member and routing program that ran\n"
                   "before it, names those that are late, and clears the warm flag. Exits with 0\n"
                   "only if all have reconciled and no partner noticed the reboot.",
};
