/* The commands reboot and abort. Before each change, the journal says how to take it back, so an
 * abort by hand and the roll-back after a failure are the same thing. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "teamwarm/commands.h"
#include "teamwarm/handover.h"
#include "teamwarm/journal.h"
#include "teamwarm/kexec.h"
#include "teamwarm/output.h"
#include "teamwarm/readiness.h"
#include "util/log.h"

struct reboot {
    const struct options *options;
    struct handover handover;
    struct redis redis;
    struct redis_plan plan;
    struct kexec kexec;
    json_t *note;
    bool signalled; /* The daemons have been told to stop. */
};

static int logged(struct redis *redis, int error)
{
    if (error)
        log_error("%s", redis->db.error);
    return error;
}

/* Taking it back */

static int undo_redis(const struct options *options, const json_t *note, struct redis *redis)
{
    int error = redis_apply(redis, json_at(note, "undo"));

    /* A dump with the flag in it would make the next boot a warm one. */
    if (!error && json_bool_at(note, "saved", false))
        error = redis_save(redis, options->timeout);
    return logged(redis, error);
}

/* Each part is tried, whatever became of the others. `stopped` and `note` may be NULL. */
static int roll_back(const struct options *options, struct handover *stopped, const json_t *note,
                     struct redis *redis)
{
    bool failed = json_bool_at(note, "loaded", false) && kexec_unload(options->timeout);

    failed |= undo_redis(options, note, redis) != 0;
    if (note && !failed)
        journal_remove_reboot();
    failed |= stopped && handover_start(stopped);
    if (failed)
        log_error("not everything was put back; mend the cause, then run \"teamwarm abort\"");
    else
        say(TONE_PLAIN, "Everything was put back.");
    return failed ? -EIO : 0;
}

enum exit_code command_abort(const struct options *options)
{
    struct handover handover;
    struct redis redis;
    bool rebooted = false;

    if (journal_lock() || redis_open(&redis, options->db_config) ||
        handover_open(&handover, options))
        return EXIT_FAILED;
    journal_defer_signals();
    json_t *note = journal_read_reboot(&rebooted);
    int error = handover_recall(&handover);
    json_t *stopped = handover_expectation(&handover);

    if (rebooted)
        log_warning("the last reboot has taken place; \"teamwarm finalize\" ends it");
    if (!error && !json_object_size(stopped) && (!note || rebooted))
        say(TONE_PLAIN, "There is nothing to put back.");
    else if (!error)
        error = roll_back(options, &handover, rebooted ? NULL : note, &redis);
    json_decref(stopped);
    json_decref(note);
    handover_close(&handover);
    redis_close(&redis);
    return error ? EXIT_FAILED : EXIT_DONE;
}

/* The steps */

static int note_down(struct reboot *reboot, const char *key, json_t *value)
{
    json_set_at(reboot->note, key, value);
    return journal_write_reboot(reboot->note);
}

static int load_kernel(struct reboot *reboot)
{
    int error = note_down(reboot, "loaded", json_true());

    if (!error)
        error = kexec_load(&reboot->kexec, reboot->options->timeout);
    json_set_at(reboot->note, "loaded", json_boolean(!error || error == -ETIMEDOUT));
    return error;
}

static int set_flag(struct reboot *reboot)
{
    struct redis *redis = &reboot->redis;
    int error = redis_read(redis);

    if (logged(redis, error ? error : redis_plan_reboot(redis, &reboot->plan)))
        return -EIO;
    error = note_down(reboot, "undo", json_incref(reboot->plan.undo));
    return error ? error : logged(redis, redis_apply(redis, reboot->plan.announce));
}

/* The question and the kernel have taken time, so the LAGs are surveyed anew. */
static int stop_daemons(struct reboot *reboot)
{
    struct handover *handover = &reboot->handover;
    struct handover fresh;

    sync(); /* While it costs the partners nothing. */
    if (handover_open(&fresh, reboot->options))
        return -EIO;
    handover_close(handover);
    *handover = fresh;
    if (handover_plan(handover, false) ||
        note_down(reboot, "lags", handover_expectation(handover)) || handover_arm(handover))
        return -EIO;
    reboot->signalled = true;
    return handover_stop(handover, false);
}

static int save_redis(struct reboot *reboot)
{
    struct redis *redis = &reboot->redis;

    if (note_down(reboot, "saved", json_true()))
        return -EIO;
    int error = redis_apply(redis, reboot->plan.prune);
    if (!error)
        error = redis_save(redis, reboot->options->timeout);
    if (error == -EIO) /* It refused, and there is no dump to replace. */
        json_set_at(reboot->note, "saved", json_false());
    return logged(redis, error);
}

static int execute(struct reboot *reboot)
{
    return kexec_execute(&reboot->kexec, reboot->options->timeout);
}

static const struct step {
    const char *what;
    bool needs_redis;
    int (*take)(struct reboot *reboot);
} steps[] = {
    {"Load the next kernel", false, load_kernel},  {"Set the warm flag", true, set_flag},
    {"Stop the teamds warm", false, stop_daemons}, {"Save Redis", true, save_redis},
    {"Start the next kernel", false, execute},
};

static int take_steps(struct reboot *reboot)
{
    int number = 0;

    for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
        if (step->needs_redis && !reboot->redis.present)
            continue;
        if (journal_interrupted()) {
            log_error("interrupted");
            return -EINTR;
        }
        say(TONE_PLAIN, "%d. %s", ++number, step->what);
        int error = reboot->options->dry_run ? 0 : step->take(reboot);
        if (error)
            return error;
    }
    return 0;
}

/* Deciding */

static bool is_ready(struct reboot *reboot)
{
    bool rebooted = false;
    json_t *earlier = journal_read_reboot(&rebooted);
    bool unfinished = earlier && !rebooted;

    json_decref(earlier);
    if (unfinished) {
        log_error("an earlier reboot was left unfinished; run \"teamwarm abort\" first");
        return false;
    }
    json_t *report =
        readiness_report(&reboot->handover.survey, &reboot->redis, reboot->options->outage, true);
    bool ready = json_bool_at(report, "ready", false);

    readiness_print(report);
    json_decref(report);
    return (ready || reboot->options->force) && kexec_plan(&reboot->kexec, reboot->options) == 0;
}

static bool is_confirmed(const struct reboot *reboot)
{
    static const char *const agreement[] = {"y\n", "Y\n", "yes\n", NULL};
    const struct kexec *kexec = &reboot->kexec;
    char answer[8] = "";

    say(TONE_PLAIN, "%s", "");
    say(TONE_PLAIN, "Kernel:        %s", kexec->kernel);
    say(TONE_PLAIN, "Initrd:        %s", kexec->initrd ? kexec->initrd : "none");
    say(TONE_PLAIN, "Command line:  %s", kexec->command_line);
    say(TONE_PLAIN, "Shutdown:      %s",
        kexec->through_systemd ? "through systemd" : "none; disks are synced");
    say(TONE_PLAIN, "%s", "");
    if (reboot->options->yes || reboot->options->dry_run)
        return true;
    fputs("Reboot this machine now? [y/N] ", stderr);
    bool answered = fgets(answer, sizeof answer, stdin);
    if (!answered || !isatty(STDIN_FILENO))
        fputc('\n', stderr);
    return answered && text_is_one_of(answer, agreement);
}

static int run(struct reboot *reboot)
{
    const struct options *options = reboot->options;

    if (!is_ready(reboot) || !is_confirmed(reboot)) {
        log_error("not rebooting; nothing was changed");
        return -ECANCELED;
    }
    journal_defer_signals();
    int error = take_steps(reboot);

    if (options->dry_run) {
        say(TONE_PLAIN, "That was a dry run; nothing was changed.");
    } else if (error) {
        log_error("not rebooting");
        roll_back(options, reboot->signalled ? &reboot->handover : NULL, reboot->note,
                  &reboot->redis);
    }
    return error;
}

enum exit_code command_reboot(const struct options *options)
{
    struct reboot reboot = {.options = options};

    if (journal_lock() || redis_open(&reboot.redis, options->db_config) ||
        handover_open(&reboot.handover, options))
        return EXIT_FAILED;
    reboot.note = json_object();
    int error = run(&reboot);

    json_decref(reboot.note);
    kexec_clear(&reboot.kexec);
    redis_plan_clear(&reboot.plan);
    redis_close(&reboot.redis);
    handover_close(&reboot.handover);
    return error ? EXIT_FAILED : EXIT_DONE;
}
