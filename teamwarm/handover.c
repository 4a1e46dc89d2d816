#include "teamwarm/handover.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/child.h"
#include "teamwarm/journal.h"
#include "teamwarm/launch.h"
#include "teamwarm/output.h"
#include "teamwarm/readiness.h"
#include "teamwarm/settle.h"
#include "teamwarm/standin.h"
#include "teamwarm/wait.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/managed.h"
#include "util/proc.h"

#define KILL_TIMEOUT    SECONDS(5)
#define MANAGER_TIMEOUT SECONDS(10)
#define PARENT_TIMEOUT  SECONDS(1)

static json_t **note_of(const struct handover *handover, const struct lag *lag)
{
    return &handover->notes[lag - handover->survey.lags];
}

static const char *unit_of(const struct handover *handover, const struct lag *lag)
{
    return json_string_at(*note_of(handover, lag), "unit", NULL);
}

int handover_open(struct handover *handover, const struct options *options)
{
    *handover = (struct handover){.options = options};
    int error = survey_take(&handover->survey, options->lags);

    if (!error)
        handover->notes = xcalloc(handover->survey.count + 1, sizeof(json_t *));
    return error;
}

void handover_close(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->survey)
        json_decref(*note_of(handover, lag));
    free(handover->notes);
    survey_clear(&handover->survey);
}

/* Planning */

static int choose_binary(const struct handover *handover, const struct lag *lag,
                         struct problem *problem)
{
    const char *binary = handover->options->binary;

    if (binary && unit_of(handover, lag))
        return problem_set(problem, -EINVAL, "%s chooses its binary, so --binary cannot",
                           unit_of(handover, lag));
    return binary ? launch_set_binary(*note_of(handover, lag), binary, problem) : 0;
}

static int plan_lag(struct handover *handover, const struct lag *lag, bool rehearse,
                    struct problem *problem)
{
    struct problem risk;
    int error = readiness_of_daemon(lag, &risk);

    if (lag->daemon == DAEMON_MUTE)
        return problem_set(problem, error, "%s", risk.text);
    if (error && !handover->options->force)
        return problem_set(problem, error, "%s (--force accepts the risk)", risk.text);
    json_t *note = *note_of(handover, lag) = launch_describe(lag, problem);
    if (!note)
        return -EIO;

    /* Any other unit is somebody else's, such as sshd's, or has a restart that we do not know. */
    char *unit = proc_cgroup_like(lag->pid, "teamd@*.service");
    if (unit)
        json_set_at(note, "unit", json_lossy_string(unit));
    free(unit);
    json_set_at(note, "members", lag_working_members(lag));
    json_set_at(note, "pid", json_integer(lag->pid));
    json_set_at(note, "stopped_at", json_integer(clock_now()));
    json_set_at(note, "foreground", json_boolean(!json_bool_at(lag->state, "setup.daemonized", 1)));
    error = choose_binary(handover, lag, problem);
    return !error && rehearse ? launch_rehearse(note, problem) : error;
}

int handover_plan(struct handover *handover, bool rehearse)
{
    int result = 0;

    FOR_EACH_LAG(lag, &handover->survey) {
        struct problem problem;
        int error = lag->daemon == DAEMON_NONE ? 0 : plan_lag(handover, lag, rehearse, &problem);

        if (error) {
            log_error("%s: %s", lag->dev.name, problem.text);
            result = error;
        }
    }
    return result;
}

int handover_recall(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->survey) {
        struct problem problem;

        if (*note_of(handover, lag))
            continue;
        json_t *note = journal_read_stop(&lag->dev);
        /* One that was told to stop and has hung since is still to be replaced. */
        if (lag->daemon != DAEMON_NONE &&
            (lag->daemon != DAEMON_MUTE || lag->pid != json_int_at(note, "pid", 0))) {
            json_decref(note);
            continue;
        }
        *note_of(handover, lag) = note;
        if (note && choose_binary(handover, lag, &problem)) {
            log_error("%s: %s", lag->dev.name, problem.text);
            return -EINVAL;
        }
    }
    return 0;
}

json_t *handover_expectation(const struct handover *handover)
{
    json_t *expected = json_object();

    FOR_EACH_LAG(lag, &handover->survey)
        if (*note_of(handover, lag))
            json_object_set_nocheck(expected, lag->dev.name,
                                    json_at(*note_of(handover, lag), "members"));
    return expected;
}

/* Stopping */

static bool is_running(const struct handover *handover, const struct lag *lag)
{
    return *note_of(handover, lag) && lag->daemon != DAEMON_NONE && proc_is_alive(lag->pid);
}

int handover_arm(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->survey)
        if (is_running(handover, lag) && journal_write_stop(&lag->dev, *note_of(handover, lag)))
            return -EIO;
    handover->standin = standin_start(&handover->survey);
    return MIN(handover->standin, 0);
}

static bool must_stop(const struct handover *handover, const struct lag *lag, bool spare_units)
{
    return is_running(handover, lag) && !(spare_units && unit_of(handover, lag));
}

/* Returns false if one is still there. */
static bool await_exits(const struct handover *handover, bool spare_units, msec_t timeout)
{
    struct wait wait = wait_begin(timeout);
    bool in_time = true;

    FOR_EACH_LAG(lag, &handover->survey) {
        char *what = xasprintf("%s: teamd has not stopped", lag->dev.name);

        while (in_time && must_stop(handover, lag, spare_units))
            in_time = wait_more(&wait, what);
        free(what);
    }
    wait_end(&wait);
    return in_time;
}

int handover_stop(struct handover *handover, bool spare_units)
{
    size_t count = 0;

    FOR_EACH_LAG(lag, &handover->survey) {
        if (!must_stop(handover, lag, spare_units))
            continue;
        /* A teamd that knows no warm stop leaves its LAG alone only if it gets no chance to act. */
        bool stops_warm = lag->daemon == DAEMON_OURS || proc_handles(lag->pid, SIGUSR1);
        kill(lag->pid, stops_warm ? SIGUSR1 : SIGKILL);
        count++;
    }
    if (await_exits(handover, spare_units, handover->options->timeout)) {
        if (count)
            say(TONE_PLAIN, "Stopped %zu teamd%s.", count, plural(count));
        return 0;
    }
    FOR_EACH_LAG(lag, &handover->survey)
        if (must_stop(handover, lag, spare_units))
            log_error("%s: teamd (process %d) has not stopped after %s", lag->dev.name, lag->pid,
                      duration(handover->options->timeout).text);
    return -ETIMEDOUT;
}

/* Starting */

/* Its signal is still pending, so it cannot be left to run. The checkpoint survives a kill. */
static void kill_laggards(const struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->survey) {
        if (must_stop(handover, lag, true)) {
            say(TONE_PLAIN, "%s: killing process %d.", lag->dev.name, lag->pid);
            kill(lag->pid, SIGKILL);
        }
    }
    await_exits(handover, true, KILL_TIMEOUT);
}

static bool lacks_daemon(const struct handover *handover, const struct lag *lag)
{
    return *note_of(handover, lag) && !unit_of(handover, lag) && !lag_listener(lag->dev.name);
}

static bool is_of_teammgrd(const struct handover *handover, const struct lag *lag)
{
    return lacks_daemon(handover, lag) && is_managed_lag(lag->dev.name, lag->dev.alias);
}

/* teammgrd starts every stopped teamd at once, and always the binary beside it. When that is not
 * what was asked for, we start them, and it adopts them. */
static pid_t find_manager(const struct handover *handover)
{
    if (handover->options->binary || handover->survey.others_stopped)
        return 0;
    FOR_EACH_LAG(lag, &handover->survey)
        if (lag->daemon == DAEMON_NONE && !*note_of(handover, lag))
            return 0;
    pid_t pid = proc_find("teammgrd");
    return pid && proc_handles(pid, SIGHUP) ? pid : 0;
}

static void ask_manager(const struct handover *handover)
{
    pid_t manager = find_manager(handover);
    struct wait wait = wait_begin(MANAGER_TIMEOUT);
    bool asked = false;

    FOR_EACH_LAG(lag, &handover->survey) {
        /* It may not have noticed the stop yet, so it is asked again and again. */
        while (manager && is_of_teammgrd(handover, lag) && kill(manager, SIGHUP) == 0) {
            if (!asked)
                say(TONE_PLAIN, "Asking teammgrd to start them.");
            asked = true;
            if (!wait_more(&wait, "teammgrd"))
                manager = 0;
        }
    }
    wait_end(&wait);
}

/* A daemon in the foreground may have a parent that starts it again, as NetworkManager does. */
static void allow_for_parents(const struct handover *handover)
{
    struct wait wait = wait_begin(PARENT_TIMEOUT);

    FOR_EACH_LAG(lag, &handover->survey)
        while (json_bool_at(*note_of(handover, lag), "foreground", false) &&
               lacks_daemon(handover, lag) && wait_more(&wait, NULL))
            continue;
}

static int start_lag(const struct handover *handover, const struct lag *lag,
                     struct problem *problem)
{
    const char *unit = unit_of(handover, lag);

    if (unit) {
        const char *const argv[] = {"systemctl", "restart", "--", unit, NULL};

        say(TONE_PLAIN, "Asking systemd to restart %s.", unit);
        return child_run(&(struct child){argv, NULL, handover->options->timeout, ""}, problem);
    }
    int error = lacks_daemon(handover, lag) ? launch_start(*note_of(handover, lag), problem) : 0;
    return lacks_daemon(handover, lag) ? error : 0; /* Someone else may have been quicker. */
}

int handover_start(struct handover *handover)
{
    struct settle settle = {.expected = handover_expectation(handover), .must_be_warm = true};
    int result = 0;

    kill_laggards(handover);
    ask_manager(handover);
    allow_for_parents(handover);
    FOR_EACH_LAG(lag, &handover->survey) {
        struct problem problem;

        if (!*note_of(handover, lag))
            continue;
        int error = start_lag(handover, lag, &problem);
        if (error) {
            log_error("%s: %s", lag->dev.name, problem.text);
            json_object_del(settle.expected, lag->dev.name);
            result = error;
        } else {
            journal_remove_stop(&lag->dev);
        }
    }
    if (result)
        log_error("the stand-in speaks for at most %s from the stop; mend the cause, then run "
                  "\"teamwarm abort\"",
                  duration(STANDIN_LIFETIME).text);
    int error = settle_await(&settle, handover->options->timeout);
    json_decref(settle.expected);
    return result ? result : error;
}
