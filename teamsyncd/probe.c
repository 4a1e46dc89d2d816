/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamsyncd/probe.h"

#include <string.h>

#include "util/macros.h"

enum {
    FIRST_DELAY_MS = 20,
    LONGEST_DELAY_MS = 1000,
};

static enum probe_result classify(int error, const struct ctl_reply *reply)
{
    if (error)
        return PROBE_SILENT;
    if (!reply->error &&
        (strcmp(reply->text, "cold") == 0 || strcmp(reply->text, "reconciled") == 0))
        return PROBE_RECONCILED;
    return PROBE_ANSWERING;
}

static void on_answer(void *arg, int error, const struct ctl_reply *reply)
{
    struct probe *probe = arg;
    enum probe_result result = classify(error, reply);

    if (result < probe->goal) {
        alarm_set(&probe->retry, probe->delay);
        probe->delay = MIN(probe->delay * 2, LONGEST_DELAY_MS);
    }
    if (result > probe->result) {
        probe->result = result;
        probe->advanced(probe->arg);
    }
}

static void ask(void *arg)
{
    static const struct ctl_request request = {"StateItemValueGet", {"warm_restart.state"}};
    struct probe *probe = arg;

    ctl_call_start(probe->client, &probe->call, probe->lag, &request, on_answer, probe);
}

void probe_start(struct probe *probe, struct ev_loop *loop)
{
    probe->goal = PROBE_RECONCILED;
    probe->delay = FIRST_DELAY_MS;
    alarm_init(&probe->retry, loop, ask, probe);
    alarm_set(&probe->retry, 0);
}

void probe_set_goal(struct probe *probe, enum probe_result goal)
{
    probe->goal = goal;
    if (probe->result >= goal) {
        ctl_call_cancel(&probe->call);
        alarm_cancel(&probe->retry);
    }
}

void probe_repeat(struct probe *probe)
{
    probe->result = PROBE_SILENT;
    probe->delay = FIRST_DELAY_MS;
    if (!probe->call)
        alarm_set(&probe->retry, 0);
}

void probe_hurry(struct probe *probe)
{
    probe->delay = FIRST_DELAY_MS;
    if (alarm_is_set(&probe->retry))
        alarm_set_within(&probe->retry, FIRST_DELAY_MS);
}
