/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/turnover.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "teamwarm/routing/health.h"
#include "teamwarm/routing/relaunch.h"
#include "teamwarm/system/wait.h"
#include "teamwarm/ui/table.h"
#include "util/proc.h"
#include "util/progress.h"

enum result {
    RESULT_WARM,
    RESULT_UNCONFIRMED,
    RESULT_DOWN,
};

void turnover_clear(struct turnover *turnover)
{
    for (size_t i = 0; i < PROGRAM_COUNT; i++) {
        program_note_clear(&turnover->notes[i]);
        turnover->is_planned[i] = false;
    }
    programs_clear(&turnover->programs);
}

static int complain_if_error(const struct program *program, int error,
                             const struct problem *problem)
{
    if (error)
        complain("%s: %s", program->name, problem->text);
    return error;
}

/* Planning */

static int read_note(struct turnover *turnover, struct program *program, struct problem *problem)
{
    struct program_note *note = &turnover->notes[program->kind];

    program_note_clear(note);
    if (program_note_read(program->name, note))
        return problem_set(problem, -EINVAL, "the note on how to start it is damaged");
    if (!program->pid)
        words_add_all(&program->command, &note->command);
    return 0;
}

/* A flag that an earlier teamwarm has left set is still ours to clear. */
static int describe(struct turnover *turnover, struct program *program, struct problem *problem)
{
    struct program_note *note = &turnover->notes[program->kind];
    bool raised_flag =
        program->has_note && read_note(turnover, program, problem) == 0 && note->raised_flag;

    program_note_clear(note);
    int error = relaunch_describe(note, &turnover->programs, program, problem);
    note->raised_flag = raised_flag;
    return error;
}

static int check_redis(struct redis *redis, struct problem *problem)
{
    if (!redis->present)
        return problem_set(problem, -ENOENT, "its Redis is not known; give --db-config");
    return redis_read(redis) ? problem_set(problem, -EIO, "%.300s", redis->db.error) : 0;
}

static int plan_restart(struct turnover *turnover, struct program *program, struct problem *problem)
{
    const struct health health = health_of(program, turnover->redis);

    if (health.fault == FAULT_NOT_ANSWERING && !turnover->options->force)
        return problem_set(problem, -ETIMEDOUT, "%.200s (--force replaces it)",
                           health.finding.text);
    int error =
        program->pid ? describe(turnover, program, problem) : read_note(turnover, program, problem);

    if (!error)
        error = relaunch_check_command(&turnover->notes[program->kind], problem);
    if (!error && program_application(program))
        error = check_redis(turnover->redis, problem);
    return error;
}

int turnover_plan_restart(struct turnover *turnover)
{
    programs_ask_begin(&turnover->programs, false);
    programs_ask_end(&turnover->programs);
    FOR_EACH_PROGRAM(program, &turnover->programs) {
        struct problem problem;

        if (!program_is_ours(program) || !program_is_present(program))
            continue;
        if (program->is_contained) {
            caution("%s: runs in a container, and is left alone", program->name);
            continue;
        }
        if (complain_if_error(program, plan_restart(turnover, program, &problem), &problem))
            return -ECANCELED;
        turnover->is_planned[program->kind] = true;
    }
    return 0;
}

int turnover_plan_stopped(struct turnover *turnover)
{
    int result = 0;

    turnover_clear(turnover);
    programs_find_all(&turnover->programs);
    FOR_EACH_PROGRAM(program, &turnover->programs) {
        struct problem problem;

        if (!program->has_note)
            continue;
        if (complain_if_error(program, read_note(turnover, program, &problem), &problem))
            result = -EINVAL;
        else
            turnover->is_planned[program->kind] = true;
    }
    return result;
}

bool turnover_has_plans(const struct turnover *turnover)
{
    for (size_t i = 0; i < ARRAY_SIZE(turnover->is_planned); i++)
        if (turnover->is_planned[i])
            return true;
    return false;
}

void turnover_show_plans(const struct turnover *turnover)
{
    if (!turnover_has_plans(turnover))
        return;
    struct table *table = table_new("PROGRAM\tACTION\tSTARTS");
    json_t *list = json_array();

    FOR_EACH_PROGRAM(program, &turnover->programs) {
        const struct program_note *note = &turnover->notes[program->kind];
        const char *action = program->pid ? "restart" : "start";
        const char *starts = note->unit ? note->unit : note->command.data;

        if (!turnover->is_planned[program->kind])
            continue;
        table_add(table, TONE_PLAIN, "%s", program->name);
        table_add(table, TONE_PLAIN, "%s", action);
        table_add(table, TONE_PLAIN, "%s", starts);
        json_array_append_new(list, json_pack("{s:s, s:s, s:o}", "name", program->name, "action",
                                              action, "starts", json_lossy_string(starts)));
    }
    table_finish(table, true);
    report_set("programs", list);
}

/* Starting */

int turnover_start_frr(struct turnover *turnover)
{
    FOR_EACH_PROGRAM(program, &turnover->programs) {
        struct problem problem;

        if (!turnover->is_planned[program->kind] || !program_is_of_frr(program))
            continue;
        int error = relaunch_start(&turnover->notes[program->kind], program,
                                   turnover->options->timeout, &problem);
        if (complain_if_error(program, error, &problem))
            return error;
        program_note_remove(program->name);
        say(TONE_PLAIN, "Started %s.", program->name);
    }
    return 0;
}

/* One program's start. */
struct attempt {
    struct turnover *turnover;
    struct program *program;
    struct program_note *note;
    const struct sonicdb_application *application;
    int64_t warm_starts; /* Before this one; -1 if the process is not a new one. */
    struct health health;
    struct problem reason;
};

static int redis_failed(struct attempt *attempt)
{
    return problem_set(&attempt->reason, -EIO, "%.300s", attempt->turnover->redis->db.error);
}

/* We write the note first, so that a later teamwarm can undo whatever we change. */
static int prepare(struct attempt *attempt)
{
    const struct sonicdb_application *application = attempt->application;
    struct redis *redis = attempt->turnover->redis;

    if (application && redis_read(redis))
        return redis_failed(attempt);
    if (application) {
        attempt->note->raised_flag |= !sonicdb_warm_is_requested(&redis->flags, application->flag);
        attempt->warm_starts = MAX(redis_warm_starts_of(redis, application->name), 0);
    }
    if (program_note_write(attempt->program->name, attempt->note))
        return problem_set(&attempt->reason, -EIO, "it was left as it is");
    return application && redis_request_warm_start(redis, application) ? redis_failed(attempt) : 0;
}

static int end_old_process(struct attempt *attempt)
{
    const struct program *program = attempt->program;
    msec_t timeout = attempt->turnover->options->timeout;
    bool hangs = program->is_suspended || program->error == -ETIMEDOUT;
    int error = attempt->note->unit && !hangs
                    ? 0
                    : relaunch_end_process(program, hangs, timeout, &attempt->reason);

    /* After a kill, systemd may already be starting a new process, so we do not restart the
     * unit. */
    return error || hangs
               ? error
               : relaunch_tell_systemd(attempt->note, "restart", timeout, &attempt->reason);
}

/* The state in Redis decides, because other programs act on it. */
static bool has_reconciled(struct attempt *attempt)
{
    const struct sonicdb_application *application = attempt->application;
    struct redis *redis = attempt->turnover->redis;
    struct health *health = &attempt->health;

    program_ask(attempt->program);
    if (application && redis_read(redis)) {
        redis_failed(attempt);
        return false;
    }
    *health = health_of(attempt->program, redis);
    attempt->reason = health->finding;
    if (health->fault && health->fault != FAULT_WORK_WAITING)
        return false;
    if (!application || attempt->warm_starts < 0 ||
        (health->warm_starts > attempt->warm_starts &&
         redis_has_reconciled(redis, application->name)))
        return true;
    problem_set(&attempt->reason, -EAGAIN, "it has not reported a warm start to STATE_DB");
    return false;
}

static enum result await_reconciliation(struct attempt *attempt)
{
    struct wait wait = wait_begin(attempt->turnover->options->timeout);

    do {
        if (!proc_is_alive(attempt->program->pid)) {
            problem_set(&attempt->reason, -ESRCH, "the new process has ended; its log says why");
            return RESULT_DOWN;
        }
        if (has_reconciled(attempt))
            return RESULT_WARM;
    } while (wait_more(&wait, attempt->program->name));
    return RESULT_UNCONFIRMED;
}

static enum result start(struct attempt *attempt, bool replace)
{
    struct program *program = attempt->program;
    int error = 0;

    progress_working("starting %s", program->name);
    if ((replace || !program->pid) && prepare(attempt)) {
        if (program->pid)
            return RESULT_UNCONFIRMED;
        caution("%s: starting it without a warm flag: %s", program->name, attempt->reason.text);
        attempt->warm_starts = -1;
    }
    if (replace && program->pid)
        error = end_old_process(attempt);
    if (!error)
        error = relaunch_start(attempt->note, program, attempt->turnover->options->timeout,
                               &attempt->reason);
    return error ? RESULT_DOWN : await_reconciliation(attempt);
}

/* We keep the note while the flag is still set or the program is down. */
static int finish(struct attempt *attempt, enum result result)
{
    struct redis *redis = attempt->turnover->redis;
    const char *name = attempt->program->name;

    if (attempt->note->raised_flag && attempt->application &&
        redis_clear_flag(redis, attempt->application->flag)) {
        complain("cannot clear the warm flag %s: %s", attempt->application->flag, redis->db.error);
        return -EIO;
    }
    attempt->note->raised_flag = false;
    if (result == RESULT_DOWN)
        return program_note_write(name, attempt->note);
    program_note_remove(name);
    return 0;
}

static void add_result(struct table *table, json_t *list, const struct attempt *attempt,
                       enum result result, msec_t took)
{
    static const char *const names[] = {
        [RESULT_WARM] = "warm", [RESULT_UNCONFIRMED] = "unconfirmed", [RESULT_DOWN] = "down"};
    int64_t writes = result == RESULT_WARM ? attempt->health.writes : -1;

    table_add(table, TONE_PLAIN, "%s", attempt->program->name);
    table_add(table, result == RESULT_WARM ? TONE_GOOD : TONE_BAD, "%s", names[result]);
    table_add(table, TONE_PLAIN, "%s", duration(took).text);
    if (writes < 0)
        table_add(table, TONE_PLAIN, "-");
    else
        table_add(table, TONE_PLAIN, "%" PRId64, writes);
    json_array_append_new(list,
                          json_pack("{s:s, s:s, s:o, s:I, s:o}",                       //
                                    "name", attempt->program->name,                    //
                                    "result", names[result],                           //
                                    "reason", json_lossy_string(attempt->reason.text), //
                                    "took_ms", (json_int_t)took,                       //
                                    "writes", writes < 0 ? json_null() : json_integer(writes)));
}

int turnover_start(struct turnover *turnover, bool replace)
{
    if (!turnover_has_plans(turnover))
        return 0;
    struct table *table = table_new("PROGRAM\tRESULT\tTOOK\tWRITES");
    json_t *list = json_array();
    bool failed = false;

    FOR_EACH_PROGRAM(program, &turnover->programs) {
        if (!turnover->is_planned[program->kind] || !program_is_ours(program))
            continue;
        struct attempt attempt = {turnover, program, &turnover->notes[program->kind],
                                  program_application(program), .warm_starts = -1};
        msec_t began = clock_now();
        enum result result = start(&attempt, replace);

        add_result(table, list, &attempt, result, clock_now() - began);
        if (result != RESULT_WARM)
            complain("%s: %s", program->name, attempt.reason.text);
        if (result == RESULT_DOWN)
            complain("%s is down; mend the cause, then run \"teamwarm abort\"", program->name);
        failed |= finish(&attempt, result) || result != RESULT_WARM;
    }
    table_finish(table, true);
    report_set("programs", list);
    return failed ? -EIO : 0;
}

/* Stopping for a reboot */

static bool is_to_stop(const struct program *program, bool of_frr)
{
    bool is_producer = program->kind == PROGRAM_NEIGHSYNCD || program->kind == PROGRAM_FPMSYNCD;

    return program->pid && !program->is_contained &&
           (of_frr ? program_is_of_frr(program) : is_producer);
}

static bool has_any_to_stop(const struct turnover *turnover, bool of_frr)
{
    FOR_EACH_PROGRAM(program, &turnover->programs)
        if (is_to_stop(program, of_frr))
            return true;
    return false;
}

/* All processes end before any unit is stopped, or systemd would signal those that are left. */
static int stop(struct turnover *turnover, bool of_frr)
{
    msec_t timeout = turnover->options->timeout;
    struct problem problem;

    FOR_EACH_PROGRAM(program, &turnover->programs)
        if (is_to_stop(program, of_frr) &&
            (complain_if_error(program, describe(turnover, program, &problem), &problem) ||
             program_note_write(program->name, &turnover->notes[program->kind])))
            return -EIO;
    /* Kill them back to back: an FRR daemon that sees another one exit withdraws routes. */
    FOR_EACH_PROGRAM(program, &turnover->programs)
        if (of_frr && is_to_stop(program, of_frr))
            kill(program->pid, SIGKILL);
    FOR_EACH_PROGRAM(program, &turnover->programs)
        if (is_to_stop(program, of_frr) && relaunch_end_process(program, of_frr, timeout, &problem))
            return complain_if_error(program, -ETIMEDOUT, &problem);
    FOR_EACH_PROGRAM(program, &turnover->programs)
        if (is_to_stop(program, of_frr) &&
            relaunch_tell_systemd(&turnover->notes[program->kind], "stop", timeout, &problem))
            return complain_if_error(program, -EIO, &problem);
    return 0;
}

int turnover_stop_frr(struct turnover *turnover)
{
    return stop(turnover, true);
}

int turnover_stop_producers(struct turnover *turnover)
{
    return stop(turnover, false);
}

bool turnover_has_frr(const struct turnover *turnover)
{
    return has_any_to_stop(turnover, true);
}

bool turnover_has_producers(const struct turnover *turnover)
{
    return has_any_to_stop(turnover, false);
}
