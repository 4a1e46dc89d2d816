/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands reboot and abort. Before each change, the note says how to take it back, so an
 * abort by hand and the roll-back after a failure are the same thing. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/handover.h"
#include "teamwarm/reboot_note.h"
#include "teamwarm/routing/turnover.h"
#include "teamwarm/sonic/freeze.h"
#include "teamwarm/survey.h"
#include "teamwarm/system/kexec.h"
#include "teamwarm/system/lock.h"
#include "teamwarm/ui/output.h"
#include "util/progress.h"

struct reboot {
    const struct options *options;
    struct handover handover; /* Open from the step that stops the teamds. */
    struct turnover turnover;
    struct redis redis;
    struct redis_plan plan;
    struct kexec kexec;
    struct reboot_note note;
    bool signalled; /* The daemons have been told to stop. */
};

static int complained(struct redis *redis, int error)
{
    if (error)
        complain("%s", redis->db.error);
    return error;
}

/* Taking it back */

static int undo_redis(const struct options *options, const struct reboot_note *note,
                      struct redis *redis)
{
    progress_working("putting STATE_DB back");
    int error = redis_apply(redis, &note->undo);

    /* A dump with the flag in it would make the next boot a warm one. */
    if (!error && note->redis_saved)
        error = redis_save(redis, options->timeout);
    return complained(redis, error);
}

/* Whether a program runs that answers the restart check. */
static bool has_orchagent(const struct programs *programs)
{
    const struct program *agent = &programs->all[PROGRAM_SWITCHAGENT];

    return programs->all[PROGRAM_ORCHAGENT].pid || (agent->pid && program_application(agent));
}

/* A freeze ends with its process. */
static int thaw(const struct reboot_note *note, struct turnover *turnover)
{
    if (!note->frozen)
        return 0;
    progress_working("thawing orchagent");
    return has_orchagent(&turnover->programs) ? freeze_call_off(turnover->redis) : 0;
}

/* Each part is tried, whatever became of the others. `stopped` may be NULL. Returns whether all is
 * as before, and no partner has noticed. */
static bool roll_back(struct turnover *turnover, struct handover *stopped,
                      const struct reboot_note *note)
{
    const struct options *options = turnover->options;
    bool failed = note->kernel_loaded && kexec_unload(options->timeout);

    failed |= undo_redis(options, note, turnover->redis) != 0;
    /* FRR comes first, as nothing speaks for it while its peers count down. */
    bool programs_failed = turnover_plan_stopped(turnover);
    programs_failed |= turnover_start_frr(turnover) != 0;
    failed |= thaw(note, turnover) != 0;
    if (note->exists && !failed)
        reboot_note_remove();
    enum outcome outcome = stopped ? handover_start(stopped) : OUTCOME_AS_EXPECTED;

    failed |= turnover_start(turnover, false) || programs_failed;
    if (failed || outcome == OUTCOME_INCOMPLETE)
        complain("not everything was put back; mend the cause, then run \"teamwarm abort\"");
    else if (outcome == OUTCOME_NOTICED)
        say(TONE_BAD, "Everything was put back, but not unnoticed.");
    else
        say(TONE_PLAIN, "Everything was put back.");
    return !failed && outcome == OUTCOME_AS_EXPECTED;
}

static bool has_stopped_lags(const struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->inventory)
        if (handover_plan_of(handover, lag)->action)
            return true;
    return false;
}

static bool has_stopped_programs(void)
{
    struct programs programs;
    bool found = false;

    programs_find_all(&programs);
    FOR_EACH_PROGRAM(program, &programs)
        found |= program->has_note;
    programs_clear(&programs);
    return found;
}

static enum exit_code run_abort(const struct options *options)
{
    struct reboot_note note;
    struct handover handover;
    struct redis redis;
    struct turnover turnover = {.options = options, .redis = &redis};

    if (redis_open(&redis, options->db_config) || handover_open(&handover, options))
        return EXIT_FAILED;
    lock_out_signals();
    reboot_note_read(&note);
    if (note.rebooted) {
        caution("the last reboot has taken place; \"teamwarm finalize\" ends it");
        reboot_note_clear(&note);
    }
    bool done = handover_plan_stopped(&handover) == 0;

    if (done && !has_stopped_lags(&handover) && !has_stopped_programs() && !note.exists)
        say(TONE_PLAIN, "There is nothing to put back.");
    else if (done)
        done = roll_back(&turnover, &handover, &note);
    turnover_clear(&turnover);
    reboot_note_clear(&note);
    handover_close(&handover);
    redis_close(&redis);
    return done ? EXIT_DONE : EXIT_FAILED;
}

/* The steps */

static int load_kernel(struct reboot *reboot)
{
    reboot->note.kernel_loaded = true;
    int error = reboot_note_write(&reboot->note);

    if (!error)
        error = kexec_load(&reboot->kexec, reboot->options->timeout);
    reboot->note.kernel_loaded = !error || error == -ETIMEDOUT;
    return error;
}

static int set_flag(struct reboot *reboot)
{
    struct redis *redis = &reboot->redis;
    int error = redis_read(redis);

    if (complained(redis, error ? error : redis_plan_reboot(redis, &reboot->plan)))
        return -EIO;
    sonicdb_batch_move(&reboot->note.undo, &reboot->plan.undo);
    error = reboot_note_write(&reboot->note);
    return error ? error : complained(redis, redis_apply(redis, &reboot->plan.announce));
}

static int freeze(struct reboot *reboot)
{
    reboot->note.frozen = true;
    int error = reboot_note_write(&reboot->note);

    if (error)
        return error;
    error = freeze_request(&reboot->redis, reboot->options->force);
    if (error != -ENOMSG || !reboot->options->force)
        return error;
    caution("going ahead without a freeze");
    return 0;
}

static int stop_bgp(struct reboot *reboot)
{
    return turnover_stop_frr(&reboot->turnover);
}

static int stop_producers(struct reboot *reboot)
{
    return turnover_stop_producers(&reboot->turnover);
}

/* The earlier steps have taken time, so the LAGs are looked at anew. */
static int stop_daemons(struct reboot *reboot)
{
    struct handover *handover = &reboot->handover;

    sync(); /* While it costs the partners nothing. */
    if (handover_open(handover, reboot->options) || handover_plan_running(handover, false))
        return -EIO;
    handover_expect(handover, &reboot->note.lags);
    if (reboot_note_write(&reboot->note) || handover_arm(handover))
        return -EIO;
    reboot->signalled = true;
    return handover_stop(handover, false);
}

static int save_redis(struct reboot *reboot)
{
    struct redis *redis = &reboot->redis;

    reboot->note.redis_saved = true;
    if (reboot_note_write(&reboot->note))
        return -EIO;
    int error = redis_apply(redis, &reboot->plan.prune);
    if (!error)
        error = redis_save(redis, reboot->options->timeout);
    if (error == -EIO) /* It refused, and there is no dump to replace. */
        reboot->note.redis_saved = false;
    return complained(redis, error);
}

static int execute(struct reboot *reboot)
{
    return kexec_execute(&reboot->kexec, reboot->options->timeout);
}

struct step {
    const char *what;
    bool applies;
    int (*take)(struct reboot *reboot);
};

/* The question has taken time, so the programs are looked for anew. */
static void note_programs(struct reboot *reboot)
{
    struct programs *programs = &reboot->turnover.programs;

    programs_find_all(programs);
    FOR_EACH_PROGRAM(program, programs)
        if (program->pid && !program_is_of_frr(program))
            words_add(&reboot->note.programs, program->name);
}

static int take_steps(struct reboot *reboot)
{
    const struct turnover *turnover = &reboot->turnover;
    const bool has_redis = reboot->redis.present;
    const struct step steps[] = {
        {"Load the next kernel", true, load_kernel},
        {"Set the warm flag", has_redis, set_flag},
        {"Freeze orchagent", has_redis && has_orchagent(&turnover->programs), freeze},
        {"Stop BGP, so that its peers keep our routes", turnover_has_frr(turnover), stop_bgp},
        {"Stop publishing routes and neighbours", turnover_has_producers(turnover), stop_producers},
        {"Stop the teamds warm", true, stop_daemons},
        {"Save Redis", has_redis, save_redis},
        {"Start the next kernel", true, execute},
    };
    int number = 0;

    for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
        if (!step->applies)
            continue;
        if (lock_signal_is_pending()) {
            complain("interrupted");
            return -EINTR;
        }
        say(TONE_PLAIN, "%d. %s", ++number, step->what);
        progress_working("%s", step->what);
        int error = reboot->options->dry_run ? 0 : step->take(reboot);
        if (error)
            return error;
    }
    return 0;
}

/* Deciding */

static bool is_ready(struct reboot *reboot)
{
    struct reboot_note earlier;
    struct survey survey;

    reboot_note_read(&earlier);
    bool unfinished = earlier.exists && !earlier.rebooted;
    reboot_note_clear(&earlier);
    if (unfinished) {
        complain("an earlier reboot was left unfinished; run \"teamwarm abort\" first");
        return false;
    }
    if (survey_take(&survey, reboot->options, &reboot->redis, SURVEY_REBOOT))
        return false;
    bool ready = !survey.readiness.problems.size;

    readiness_print(&survey.readiness);
    report_set("check", readiness_to_json(&survey.readiness));
    survey_clear(&survey);
    return (ready || reboot->options->force) && kexec_plan(&reboot->kexec, reboot->options) == 0;
}

static bool is_confirmed(const struct reboot *reboot)
{
    static const char *const agreement[] = {"y\n", "Y\n", "yes\n", NULL};
    const struct kexec *kexec = &reboot->kexec;
    char answer[8] = "";

    say_empty_line();
    say(TONE_PLAIN, "Kernel:        %s", kexec->kernel);
    say(TONE_PLAIN, "Initrd:        %s", kexec->initrd ? kexec->initrd : "none");
    say(TONE_PLAIN, "Command line:  %s", kexec->command_line);
    say(TONE_PLAIN, "Shutdown:      %s",
        kexec->through_systemd ? "through systemd" : "none; disks are synced");
    say_empty_line();
    report_set("kernel", json_lossy_string(kexec->kernel));
    report_set("initrd", kexec->initrd ? json_lossy_string(kexec->initrd) : json_null());
    report_set("command_line", json_lossy_string(kexec->command_line));
    if (reboot->options->yes || reboot->options->dry_run)
        return true;
    progress_clear();
    fputs("Reboot this machine now? [y/N] ", stderr);
    bool answered = fgets(answer, sizeof answer, stdin);
    if (!answered || !isatty(STDIN_FILENO))
        fputc('\n', stderr);
    return answered && text_is_one_of(answer, agreement);
}

static int run(struct reboot *reboot)
{
    const struct options *options = reboot->options;

    report_set("dry_run", json_boolean(options->dry_run));
    if (!is_ready(reboot) || !is_confirmed(reboot)) {
        complain("not rebooting; nothing was changed");
        return -ECANCELED;
    }
    note_programs(reboot);
    lock_out_signals();
    int error = take_steps(reboot);

    if (options->dry_run) {
        say(TONE_PLAIN, "That was a dry run; nothing was changed.");
    } else if (error) {
        complain("not rebooting");
        roll_back(&reboot->turnover, reboot->signalled ? &reboot->handover : NULL, &reboot->note);
    }
    return error;
}

static enum exit_code run_reboot(const struct options *options)
{
    struct reboot reboot = {.options = options,
                            .turnover = {.options = options, .redis = &reboot.redis}};

    if (redis_open(&reboot.redis, options->db_config))
        return EXIT_FAILED;
    int error = run(&reboot);

    reboot_note_clear(&reboot.note);
    turnover_clear(&reboot.turnover);
    kexec_clear(&reboot.kexec);
    redis_plan_clear(&reboot.plan);
    redis_close(&reboot.redis);
    handover_close(&reboot.handover);
    return error ? EXIT_FAILED : EXIT_DONE;
}

const struct command reboot_command = {
    .name = "reboot",
    .run = run_reboot,
    .accepts = "jnfyotkiadc",
    .acts = true,
    .default_timeout = 60,
    .summary = "stop the daemons warm, and start another kernel with kexec",
    .description = "Checks, asks, freezes the forwarding agent, stops BGP and the daemons warm,\n"
                   "saves Redis and starts the next kernel.\n"
                   "If a step fails, all is put back. Run \"teamwarm finalize\" after the boot.",
};

const struct command abort_command = {
    .name = "abort",
    .run = run_abort,
    .accepts = "jtbc",
    .acts = true,
    .default_timeout = 60,
    .summary = "take back a stop, or a restart or reboot that failed",
    .description =
        "Starts the daemons that teamwarm has stopped, and takes back a reboot that did\n"
        "not happen. Exits with 0 only if every partner shows that it noticed nothing.",
};
