/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a handover will do with each LAG, and whether it may. */
#include <errno.h>
#include <stdio.h>

#include "teamwarm/lag/handover.h"
#include "teamwarm/lag/readiness.h"
#include "teamwarm/lag/saved_state.h"
#include "teamwarm/ui/table.h"
#include "util/progress.h"

static int choose_binary(const struct handover *handover, struct handover_plan *plan)
{
    const char *binary = handover->options->binary;

    return binary ? launch_set_binary(&plan->note.launch, binary, &plan->obstacle) : 0;
}

static int rehearse(const struct handover *handover, const struct lag_status *lag)
{
    struct handover_plan *plan = handover_plan_of(handover, lag);
    char what[80];

    (void)snprintf(what, sizeof what, "%s: checking the new teamd (%td of %zu)", lag->dev.name,
                   lag - handover->inventory.lags + 1, handover->inventory.count);
    progress_working("%s", what);
    return launch_rehearse(&plan->note.launch, lag, what, &plan->obstacle);
}

static int describe(const struct handover *handover, const struct lag_status *lag)
{
    struct handover_plan *plan = handover_plan_of(handover, lag);
    struct stop_note *note = &plan->note;
    int error = launch_describe(&note->launch, lag, &plan->obstacle);

    if (error)
        return error;
    if (!lag->dump)
        note->members = saved_state_members(lag->dev.name, launch_state_directory(&note->launch));
    FOR_EACH_MEMBER(member, lag)
        if (member->working)
            words_add(&note->members, member->name);
    note->pid = lag->pid;
    note->in_foreground = lag->in_foreground;
    return choose_binary(handover, plan);
}

static int plan_running(const struct handover *handover, const struct lag_status *lag,
                        bool for_restart)
{
    struct handover_plan *plan = handover_plan_of(handover, lag);
    bool hangs = lag->daemon == DAEMON_HUNG;
    struct problem risk;
    int error = readiness_of_daemon(lag, &risk);

    plan->action = hangs ? ACTION_REPLACE : ACTION_RESTART;
    if (hangs && !(for_restart && handover->options->force))
        return problem_set(&plan->obstacle, error, "%s (\"teamwarm restart --force\" replaces it)",
                           risk.text);
    if (error && !handover->options->force)
        return problem_set(&plan->obstacle, error, "%s (--force accepts the risk)", risk.text);
    error = describe(handover, lag);
    return !error && for_restart ? rehearse(handover, lag) : error;
}

int handover_plan_running(struct handover *handover, bool for_restart)
{
    int result = 0;

    FOR_EACH_LAG(lag, &handover->inventory) {
        int error = lag_has_daemon(lag) ? plan_running(handover, lag, for_restart) : 0;

        if (error) {
            complain("%s: %s", lag->dev.name, handover_plan_of(handover, lag)->obstacle.text);
            result = error;
        }
    }
    return result;
}

int handover_plan_stopped(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->inventory) {
        struct handover_plan *plan = handover_plan_of(handover, lag);
        bool hangs = lag->daemon == DAEMON_HUNG;

        if (plan->action || !(hangs || lag->daemon == DAEMON_STOPPED) ||
            stop_note_read(&lag->dev, &plan->note))
            continue;
        /* One that was told to stop and has hung since is still to be replaced. */
        if (hangs && lag->pid != plan->note.pid) {
            stop_note_clear(&plan->note);
            continue;
        }
        plan->action = hangs ? ACTION_REPLACE : ACTION_START;
        if (choose_binary(handover, plan) ||
            (handover->options->dry_run && rehearse(handover, lag))) {
            complain("%s: %s", lag->dev.name, plan->obstacle.text);
            return -EINVAL;
        }
    }
    return 0;
}

static int plan_recovery(const struct handover *handover, const struct lag_status *lag)
{
    /* The note may have named another binary than the one that ran. */
    if (lag->stop_note_is_damaged && !handover->options->force)
        return problem_set(&handover_plan_of(handover, lag)->obstacle, -EINVAL,
                           "its note is damaged (--force starts it from its saved state)");
    int error = describe(handover, lag);

    return !error && handover->options->dry_run ? rehearse(handover, lag) : error;
}

void handover_plan_dead(struct handover *handover)
{
    FOR_EACH_LAG(lag, &handover->inventory) {
        struct handover_plan *plan = handover_plan_of(handover, lag);

        if (plan->action || lag_has_daemon(lag))
            continue;
        if (!lag_has_device(lag) && !*handover->options->lags) {
            caution("%s: has saved state but no device; name it to have it made anew",
                    lag->dev.name);
            continue;
        }
        plan->action = plan_recovery(handover, lag) ? ACTION_GIVE_UP : ACTION_RECOVER;
        if (plan->action == ACTION_GIVE_UP)
            complain("%s: %s", lag->dev.name, plan->obstacle.text);
    }
}

bool handover_show_plans(const struct handover *handover)
{
    static const struct {
        const char *name;
        const char *partner;
    } actions[] = {
        [ACTION_RESTART] = {"restart", "waits, as a stand-in speaks"},
        [ACTION_REPLACE] = {"replace", "may have given up, as teamd hangs"},
        [ACTION_START] = {"start", "waits while the stand-in lasts"},
        [ACTION_RECOVER] = {"recover", "may have given up, as no teamd runs"},
        [ACTION_GIVE_UP] = {"none", "gives up, as no teamd can be started"},
    };
    struct table *table = table_new("LAG\tACTION\tSTARTS\tA LACP PARTNER");
    json_t *list = json_array();
    bool complete = true;

    FOR_EACH_LAG(lag, &handover->inventory) {
        const struct handover_plan *plan = handover_plan_of(handover, lag);
        const struct launch *launch = &plan->note.launch;
        const char *starts = launch->unit ? launch->unit : launch->command.data;

        if (!plan->action)
            continue;
        complete &= plan->action != ACTION_GIVE_UP;
        table_add(table, TONE_PLAIN, "%s", lag->dev.name);
        table_add(table, plan->action == ACTION_RESTART ? TONE_GOOD : TONE_BAD, "%s",
                  actions[plan->action].name);
        table_add(table, TONE_PLAIN, "%s", starts ? starts : "-");
        table_add(table, TONE_PLAIN, "%s", actions[plan->action].partner);
        json_array_append_new(list,
                              json_pack("{s:o, s:s, s:o}", "name", json_lossy_string(lag->dev.name),
                                        "action", actions[plan->action].name, "starts",
                                        starts ? json_lossy_string(starts) : json_null()));
    }
    table_finish(table, false);
    report_set("lags", list);
    return complete;
}
