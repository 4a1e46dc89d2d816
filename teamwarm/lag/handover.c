/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/handover.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/lag/standin.h"
#include "teamwarm/system/child.h"
#include "teamwarm/ui/output.h"
#include "util/alloc.h"
#include "util/managed.h"
#include "util/proc.h"
#include "util/progress.h"
#include "util/teamd_process.h"

#define KILL_TIMEOUT    SECONDS(5)
#define MANAGER_TIMEOUT SECONDS(10)
#define PARENT_TIMEOUT  SECONDS(1)

struct handover_plan *handover_plan_of(const struct handover *handover,
                                       const struct lag_status *lag)
{
    return &handover->plans[lag - handover->inventory.lags];
}

static const char *unit_of(const struct handover *handover, const struct lag_status *lag)
{
    return handover_plan_of(handover, lag)->note.launch.unit;
}

static enum handover_action action_of(const struct handover *handover, const struct lag_status *lag)
{
    return handover_plan_of(handover, lag)->action;
}

static bool is_to_start(const struct handover *handover, const struct lag_status *lag)
{
    return action_of(handover, lag) != ACTION_NONE && action_of(handover, lag) != ACTION_GIVE_UP;
}

int handover_open(struct handover *handover, const struct options *options)
{
    *handover = (struct handover){.options = options};
    int error = inventory_take(&handover->inventory, options);

    if (!error)
        handover->plans = xcalloc(handover->inventory.count + 1, sizeof *handover->plans);
    return error;
}

void handover_close(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->inventory)
        stop_note_clear(&handover_plan_of(handover, lag)->note);
    free(handover->plans);
    inventory_clear(&handover->inventory);
}

void handover_expect(const struct handover *handover, struct expectation *expectation)
{
    FOR_EACH_LAG(lag, &handover->inventory) {
        const struct handover_plan *plan = handover_plan_of(handover, lag);

        if (!plan->action)
            continue;
        struct expected_lag *expected = expectation_add(expectation, lag->dev.name);
        words_add_all(&expected->members, &plan->note.members);
        expected->stopped_at = plan->note.stopped_at;
        expected->failure = plan->obstacle;
    }
}

/* Stopping */

static bool is_running(const struct handover *handover, const struct lag_status *lag)
{
    return action_of(handover, lag) && lag_has_daemon(lag) && proc_is_alive(lag->pid);
}

int handover_arm(struct handover *handover)
{
    progress_working("starting the stand-in");
    FOR_EACH_LAG(lag, &handover->inventory) {
        struct stop_note *note = &handover_plan_of(handover, lag)->note;

        if (!is_running(handover, lag))
            continue;
        note->stopped_at = clock_now();
        if (stop_note_write(&lag->dev, note))
            return -EIO;
    }
    handover->standin = standin_start(&handover->inventory);
    return MIN(handover->standin, 0);
}

/* Which of the running daemons a step is about. */
enum selection {
    ALL_DAEMONS,
    TO_SIGNAL, /* Neither those that systemd will stop, nor those that hang. */
    TO_KILL,   /* Those that hang too. */
};

static bool is_selected(const struct handover *handover, const struct lag_status *lag,
                        enum selection selection)
{
    if (!is_running(handover, lag))
        return false;
    if (action_of(handover, lag) == ACTION_REPLACE)
        return selection != TO_SIGNAL;
    return selection == ALL_DAEMONS || !unit_of(handover, lag);
}

/* Returns false if one is still there. */
static bool await_exits(const struct handover *handover, enum selection selection, msec_t timeout)
{
    struct wait wait = wait_begin(timeout);
    bool in_time = true;

    FOR_EACH_LAG(lag, &handover->inventory) {
        char *what = xasprintf("%s: teamd has not stopped", lag->dev.name);

        while (in_time && is_selected(handover, lag, selection))
            in_time = wait_more(&wait, what);
        free(what);
    }
    return in_time;
}

int handover_stop(struct handover *handover, bool spare_units)
{
    enum selection selection = spare_units ? TO_SIGNAL : ALL_DAEMONS;
    size_t count = 0;

    FOR_EACH_LAG(lag, &handover->inventory) {
        if (!is_selected(handover, lag, selection))
            continue;
        /* A teamd that knows no warm stop leaves its LAG alone only if it gets no chance to act. */
        bool stops_warm = lag->daemon == DAEMON_OURS || proc_handles(lag->pid, SIGUSR1);
        kill(lag->pid, stops_warm ? SIGUSR1 : SIGKILL);
        count++;
    }
    if (await_exits(handover, selection, handover->options->timeout)) {
        if (count)
            say(TONE_PLAIN, "Stopped %zu teamd%s.", count, plural(count));
        return 0;
    }
    FOR_EACH_LAG(lag, &handover->inventory)
        if (is_selected(handover, lag, selection))
            complain("%s: teamd (process %d) has not stopped after %s", lag->dev.name, lag->pid,
                     duration(handover->options->timeout).text);
    return -ETIMEDOUT;
}

/* Starting */

/* One that was told to stop cannot be left to run, as its signal is still pending. The checkpoint
 * survives a kill. */
static void kill_laggards(const struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->inventory) {
        if (is_selected(handover, lag, TO_KILL)) {
            say(TONE_PLAIN, "%s: killing process %d.", lag->dev.name, lag->pid);
            kill(lag->pid, SIGKILL);
        }
    }
    await_exits(handover, TO_KILL, KILL_TIMEOUT);
}

static bool lacks_daemon(const struct handover *handover, const struct lag_status *lag)
{
    return is_to_start(handover, lag) && !unit_of(handover, lag) && !lag_listener(lag->dev.name);
}

static bool is_of_teammgrd(const struct handover *handover, const struct lag_status *lag)
{
    return lacks_daemon(handover, lag) && is_managed_lag(lag->dev.name, lag->dev.alias);
}

/* teammgrd starts every stopped teamd at once, and always the binary beside it. When that is not
 * what was asked for, we start them, and it adopts them. */
static pid_t find_manager(const struct handover *handover)
{
    if (handover->options->binary || handover->inventory.others_stopped)
        return 0;
    FOR_EACH_LAG(lag, &handover->inventory)
        if (lag_has_device(lag) && !lag_has_daemon(lag) && !is_to_start(handover, lag))
            return 0;
    pid_t pid = proc_find("teammgrd");
    return pid && proc_handles(pid, SIGHUP) ? pid : 0;
}

static void ask_manager(const struct handover *handover)
{
    pid_t manager = find_manager(handover);
    struct wait wait = wait_begin(MANAGER_TIMEOUT);
    bool asked = false;

    FOR_EACH_LAG(lag, &handover->inventory) {
        /* It may not have noticed the stop yet, so it is asked again and again. */
        while (manager && is_of_teammgrd(handover, lag) && kill(manager, SIGHUP) == 0) {
            if (!asked)
                say(TONE_PLAIN, "Asking teammgrd to start them.");
            asked = true;
            if (!wait_more(&wait, "teammgrd"))
                manager = 0;
        }
    }
}

/* A daemon in the foreground may have a parent that starts it again, as NetworkManager does. */
static void allow_for_parents(const struct handover *handover)
{
    struct wait wait = wait_begin(PARENT_TIMEOUT);

    FOR_EACH_LAG(lag, &handover->inventory)
        while (handover_plan_of(handover, lag)->note.in_foreground && lacks_daemon(handover, lag) &&
               wait_more(&wait, NULL))
            continue;
}

/* systemd may be starting the successor of a dead daemon already, and that one is to stay. */
static int start_unit(const struct handover *handover, const struct lag_status *lag,
                      struct problem *problem)
{
    enum handover_action action = action_of(handover, lag);
    const char *verb = action == ACTION_REPLACE || action == ACTION_RECOVER ? "start" : "restart";
    const char *const argv[] = {"systemctl", verb, "--", unit_of(handover, lag), NULL};

    say(TONE_PLAIN, "Asking systemd to %s %s.", verb, unit_of(handover, lag));
    return child_run(&(struct child){.argv = argv, .timeout = handover->options->timeout}, problem);
}

static int start_lag(const struct handover *handover, const struct lag_status *lag,
                     struct problem *problem)
{
    char what[80];

    if (unit_of(handover, lag))
        return start_unit(handover, lag, problem);
    if (!lacks_daemon(handover, lag))
        return 0;
    (void)snprintf(what, sizeof what, "%s: starting teamd (%td of %zu)", lag->dev.name,
                   lag - handover->inventory.lags + 1, handover->inventory.count);
    progress_working("%s", what);
    teamd_remove_stale_pid_file(lag->dev.name);
    int error = launch_start(&handover_plan_of(handover, lag)->note.launch, what, problem);
    return lacks_daemon(handover, lag) ? error : 0; /* Someone else may have been quicker. */
}

/* Returns whether a LAG that we stopped is left so. */
static bool start_lags(const struct handover *handover, bool with_standin)
{
    bool left_stopped = false;

    FOR_EACH_LAG(lag, &handover->inventory) {
        struct handover_plan *plan = handover_plan_of(handover, lag);
        struct problem problem;

        if (!is_to_start(handover, lag) || (plan->action == ACTION_RESTART) != with_standin)
            continue;
        if (start_lag(handover, lag, &problem) == 0) {
            stop_note_remove(&lag->dev);
            continue;
        }
        complain("%s: %s", lag->dev.name, problem.text);
        plan->obstacle = problem;
        left_stopped |= plan->note.stopped_at != 0;
    }
    return left_stopped;
}

enum outcome handover_start(struct handover *handover)
{
    struct expectation expectation = {0};

    kill_laggards(handover);
    ask_manager(handover);
    allow_for_parents(handover);
    /* First those whose partners may be counting down. */
    bool left_stopped = start_lags(handover, false);
    left_stopped |= start_lags(handover, true);
    if (left_stopped)
        complain("the stand-in speaks for at most %s from the stop; mend the cause, then run "
                 "\"teamwarm abort\"",
                 duration(STANDIN_LIFETIME).text);

    struct wait wait = wait_begin(handover->options->timeout);
    handover_expect(handover, &expectation);
    enum outcome outcome = outcome_await(&expectation, &wait);
    expectation_clear(&expectation);
    return outcome;
}
