/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/routing/health.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/lag/inventory.h"
#include "teamwarm/system/ask.h"
#include "util/alloc.h"
#include "util/fpmsyncd.h"
#include "util/switchagent.h"

#define AGENT_QUESTION "{\"command\":\"state\"}\n"

/* Asking */

/* A path as the program sees it. Returns a new string. */
static char *path_for(const struct program *program, const char *path, const char *suffix)
{
    return *path == '/' ? xasprintf("%s%s", path, suffix)
                        : xasprintf("/proc/%d/cwd/%s%s", program->pid, path, suffix);
}

static char *bgpd_socket(const struct program *program)
{
    const char *directory = program_option(program, 0, "vty_socket", NULL);

    return directory ? path_for(program, directory, "/bgpd.vty")
                     : xasprintf("/var/run/frr/%s/bgpd.vty",
                                 program_option(program, 'N', "pathspace", "."));
}

void program_ask(struct program *program)
{
    struct question question = {.terminator = '\n', .timeout = INVENTORY_TIMEOUT};
    char *path = NULL;

    if (!program->pid || program->is_contained)
        return;
    if (program->kind == PROGRAM_FPMSYNCD) {
        path = xasprintf(FPMSYNCD_STATUS_PREFIX "%s",
                         program_option(program, 'p', "port", FPMSYNCD_PORT));
    } else if (program->kind == PROGRAM_SWITCHAGENT) {
        path = path_for(program, program_option(program, 's', "socket", SWITCHAGENT_SOCKET), "");
        question.request = AGENT_QUESTION;
        question.request_size = strlen(AGENT_QUESTION);
    } else if (program->kind == PROGRAM_BGPD) {
        path = bgpd_socket(program);
        question.request = BGP_PEERS_COMMAND;
        question.request_size = sizeof BGP_PEERS_COMMAND;
        question.terminator = '\0';
    }
    question.path = path;
    json_decref(program->answer);
    program->answer = NULL;
    program->error = path ? ask_for_json(&question, &program->answer) : 0;
    free(path);
    /* switchagent reports a refusal in its reply. */
    if (!json_bool_at(program->answer, "ok", true)) {
        json_decref(program->answer);
        program->answer = NULL;
        program->error = -EACCES;
    }
}

static void *ask_now(void *program)
{
    program_ask(program);
    return NULL;
}

void programs_ask_begin(struct programs *programs, bool with_bgpd)
{
    FOR_EACH_PROGRAM(program, programs) {
        if (!program->pid || (program_is_of_frr(program) && !with_bgpd))
            continue;
        if (thread_start(ask_now, program, &program->asker) < 0)
            program_ask(program);
    }
}

void programs_ask_end(struct programs *programs)
{
    FOR_EACH_PROGRAM(program, programs)
        thread_join(&program->asker);
}

/* Judging */

bool health_is_shown(const struct program *program)
{
    return program_is_of_frr(program) ? !program->pid && program->has_note
                                      : program_is_present(program);
}

/* After a cold start, a state in Redis may be that of an earlier process. */
static void read_redis(struct health *health, const struct program *program,
                       const struct redis *redis)
{
    const struct sonicdb_application *application = program_application(program);

    if (!application)
        return;
    const char *state = redis_state_of(redis, application->name);

    health->warm_starts = redis_warm_starts_of(redis, application->name);
    if (health->warm_starts > 0 && state)
        health->state = state;
}

static void read_answer(struct health *health, const struct program *program)
{
    const json_t *answer = program->answer;

    health->state = json_string_at(answer, "state", health->state);
    if (program->kind == PROGRAM_FPMSYNCD) {
        health->routes = json_int_at(answer, "redis.routes", UNKNOWN);
        health->waiting = json_int_at(answer, "zebra.waiting_routes", UNKNOWN);
        health->writes = json_int_at(answer, "counters.route_sets", 0) +
                         json_int_at(answer, "counters.route_deletions", 0);
        return;
    }
    if (strcmp(health->state, "configured") == 0)
        health->state = json_string_at(answer, "sonic.state", health->state);
    health->routes = json_int_at(answer, "routes", UNKNOWN);
    health->waiting = json_int_at(answer, "sonic.waiting", UNKNOWN);
    health->writes = json_int_at(answer, "kernel_writes", UNKNOWN);
}

static enum fault find_fault(struct health *health, const struct program *program)
{
    static const char *const settled[] = {"running", "configured", "reconciled", "disabled", NULL};
    const json_t *answer = program->answer;
    const char *waiting_for = json_string_at(answer, "waiting_for", NULL);
    struct problem *finding = &health->finding;

    if (!program->pid) {
        health->state = "stopped";
        problem_set(finding, 0, "teamwarm has stopped it");
        return FAULT_STOPPED;
    }
    if (program->is_suspended || (program->error && program->error != -EACCES)) {
        health->state = "not answering";
        problem_set(finding, 0, "process %d does not answer: %s", program->pid,
                    program->is_suspended ? "it is suspended" : strerror(-program->error));
        return FAULT_NOT_ANSWERING;
    }
    if (json_bool_at(answer, "sonic.frozen", false)) {
        problem_set(finding, 0, "frozen for a reboot, so it applies no change");
        return FAULT_FROZEN;
    }
    if (!json_bool_at(answer, "redis.connected", true)) {
        problem_set(finding, 0, "not connected to Redis");
        return FAULT_NO_REDIS;
    }
    if (!json_bool_at(answer, "zebra.connected", true)) {
        problem_set(finding, 0, "zebra is not connected");
        return FAULT_NO_ZEBRA;
    }
    if (!text_is_one_of(health->state, settled)) {
        problem_set(finding, 0, "not reconciled (%.40s)%s%.200s", health->state,
                    waiting_for ? "; it waits for " : "", waiting_for ? waiting_for : "");
        return FAULT_STARTING;
    }
    if (program->kind == PROGRAM_SWITCHAGENT && health->waiting > 0) {
        problem_set(finding, 0, "%" PRId64 " of APPL_DB's entries cannot be applied yet",
                    health->waiting);
        return FAULT_WORK_WAITING;
    }
    return FAULT_NONE;
}

struct health health_of(const struct program *program, const struct redis *redis)
{
    static const struct {
        const char *cause;
        const char *advice;
    } faults[] = {
        [FAULT_STOPPED] = {"stopped", "teamwarm abort"},
        [FAULT_NOT_ANSWERING] = {"not_answering", "teamwarm restart --force, with its name"},
        [FAULT_FROZEN] = {"frozen", "teamwarm abort or, if another tool froze it, a restart"},
        [FAULT_NO_REDIS] = {"no_redis", "see that Redis runs, and answers"},
        [FAULT_NO_ZEBRA] = {"no_zebra", "see that zebra runs, with its FPM module"},
        [FAULT_STARTING] = {"starting", "wait, or read its log"},
        [FAULT_WORK_WAITING] = {"work_waiting", "look for a neighbour or a port that is missing"},
    };
    struct health health = {
        .state = "running",
        .warm_starts = UNKNOWN,
        .routes = UNKNOWN,
        .waiting = UNKNOWN,
        .writes = UNKNOWN,
    };

    read_redis(&health, program, redis);
    if (program->answer)
        read_answer(&health, program);
    health.fault = find_fault(&health, program);
    health.cause = faults[health.fault].cause;
    health.advice = faults[health.fault].advice;
    return health;
}
