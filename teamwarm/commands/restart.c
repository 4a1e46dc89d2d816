/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The commands stop and restart. */
#include "teamwarm/commands/commands.h"
#include "teamwarm/lag/handover.h"
#include "teamwarm/lag/standin.h"
#include "teamwarm/routing/turnover.h"
#include "teamwarm/system/lock.h"
#include "teamwarm/ui/output.h"
#include "util/proc.h"

static enum exit_code refuse(void)
{
    complain("nothing was changed");
    return EXIT_FAILED;
}

static size_t count_actionable(const struct handover *handover)
{
    size_t count = 0;

    FOR_EACH_LAG(lag, &handover->inventory) {
        enum handover_action action = handover_plan_of(handover, lag)->action;

        count += action != ACTION_NONE && action != ACTION_GIVE_UP;
    }
    if (!handover->inventory.count)
        complain("there is no LAG in this network namespace");
    return count;
}

/* A LAG without a daemon is passed over, unless it was asked for by name or is all there is. */
static bool has_daemons_to_stop(const struct handover *handover)
{
    size_t count = count_actionable(handover);

    FOR_EACH_LAG(lag, &handover->inventory)
        if (!handover_plan_of(handover, lag)->action)
            caution("%s: no teamd runs, and teamwarm did not stop it", lag->dev.name);
    return count && (!*handover->options->lags || count == handover->inventory.count);
}

static void report_stopped(const struct handover *handover)
{
    json_t *list = json_array();

    FOR_EACH_LAG(lag, &handover->inventory)
        if (handover_plan_of(handover, lag)->action)
            json_array_append_new(list, json_pack("{s:o, s:s}", "name",
                                                  json_lossy_string(lag->dev.name), "result",
                                                  proc_is_alive(lag->pid) ? "running" : "stopped"));
    report_set("lags", list);
    report_set("stand_in", handover->standin ? json_integer(handover->standin) : json_null());
}

static enum exit_code stop(struct handover *handover)
{
    if (handover_plan_running(handover, false) || handover_plan_stopped(handover) ||
        !has_daemons_to_stop(handover))
        return refuse();
    lock_out_signals();
    if (handover_arm(handover))
        return refuse();

    int error = handover_stop(handover, false);
    if (handover->standin)
        say(TONE_PLAIN, "A stand-in (process %d) speaks to the partners for at most %s.",
            handover->standin, duration(STANDIN_LIFETIME).text);
    say(TONE_PLAIN, "To carry on, run \"teamwarm restart\", or start teamd with -w.");
    report_stopped(handover);
    return error ? EXIT_FAILED : EXIT_DONE;
}

static enum exit_code restart(struct handover *handover, struct turnover *turnover)
{
    report_set("dry_run", json_boolean(handover->options->dry_run));
    if (handover_plan_running(handover, true) || handover_plan_stopped(handover) ||
        turnover_plan_restart(turnover))
        return refuse();
    handover_plan_dead(handover);
    bool has_lags = handover->inventory.count || !programs_count(&turnover->programs);
    if (!(has_lags && count_actionable(handover)) && !turnover_has_plans(turnover))
        return refuse();
    if (handover->options->dry_run) {
        bool complete = handover_show_plans(handover);

        turnover_show_plans(turnover);
        say(TONE_PLAIN, "That was a dry run; nothing was changed.");
        return complete ? EXIT_DONE : EXIT_FAILED;
    }
    lock_out_signals();
    if (has_lags && handover_arm(handover))
        return refuse();

    handover_stop(handover, true); /* One that does not stop is killed next. */
    bool lags_are_warm = !has_lags || handover_start(handover) == OUTCOME_AS_EXPECTED;
    if (turnover_start(turnover, true) || !lags_are_warm)
        return EXIT_FAILED;
    say(TONE_GOOD, "Restarted warm.");
    return EXIT_DONE;
}

static enum exit_code run_stop(const struct options *options)
{
    struct handover handover;

    if (handover_open(&handover, options))
        return EXIT_FAILED;
    enum exit_code code = stop(&handover);
    handover_close(&handover);
    return code;
}

static enum exit_code run_restart(const struct options *options)
{
    struct handover handover;
    struct redis redis = {0};
    struct turnover turnover = {.options = options, .redis = &redis};
    enum exit_code code = EXIT_FAILED;
    int error = programs_find(&turnover.programs, options);

    /* Whoever chooses a teamd means the LAGs. */
    if (options->binary && !options->programs)
        programs_clear(&turnover.programs);
    if (programs_count(&turnover.programs))
        error = redis_open(&redis, options->db_config);
    if (!error && handover_open(&handover, options) == 0) {
        code = restart(&handover, &turnover);
        handover_close(&handover);
    }
    turnover_clear(&turnover);
    redis_close(&redis);
    return code;
}

const struct command stop_command = {
    .name = "stop",
    .run = run_stop,
    .accepts = "jft",
    .takes_lags = true,
    .acts = true,
    .default_timeout = 30,
    .summary = "stop the daemons, and leave the LAGs forwarding",
    .description =
        "Stops the daemons warm. The kernel goes on forwarding, and a stand-in keeps the\n"
        "partners waiting for up to 300 s. \"teamwarm restart\" starts them again.",
};

const struct command restart_command = {
    .name = "restart",
    .run = run_restart,
    .accepts = "jnftbcL",
    .takes_lags = true,
    .takes_programs = true,
    .acts = true,
    .default_timeout = 60,
    .summary = "replace the daemons with the installed binary, unnoticed",
    .description = "Stops the daemons warm and starts the installed binary, also for LAGs whose\n"
                   "daemon was stopped or has crashed. --force replaces one that hangs.\n"
                   "Then it restarts each routing program, and waits until it has reconciled.\n"
                   "Exits with 0 only if every partner shows that it noticed nothing.",
};
