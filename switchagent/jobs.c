/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/jobs.h"

#include <errno.h>
#include <stdlib.h>

#include "switchagent/clients.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    ROUTES_PER_STEP = 16384
};

struct jobs {
    struct fib *fib;
    struct saved *saved;
    struct datapath *datapath;
    TAILQ_HEAD(job_queue, job) queue; /* The first is under way. */
    struct alarm step;
    struct settle_waiter waiter;
    void (*on_idle)(void *context);
    void *context;
    struct log_limit failures;
};

const char *job_phase_name(enum job_phase phase)
{
    static const char *const names[] = {
        [PHASE_QUEUED] = "queued", [PHASE_SNAPSHOT] = "compacting", [PHASE_COMPARING] = "comparing",
        [PHASE_SAVING] = "saving", [PHASE_APPLYING] = "applying",   [PHASE_WRITING] = "writing"};

    return names[phase];
}

static void end(struct jobs *jobs, struct job *job, enum job_outcome outcome)
{
    if (outcome == JOB_NOT_SAVED && !*job->problem.text)
        problem_set(&job->problem, 0, "the file of saved routes was removed");
    if (outcome == JOB_NOT_SAVED)
        log_limited(&jobs->failures, clock_now(), "cannot save a change: %s", job->problem.text);
    if (outcome == JOB_CANCELLED)
        problem_set(&job->problem, 0, "the agent is exiting");
    TAILQ_REMOVE(&jobs->queue, job, entry);
    alarm_set(&jobs->step, 0);
    job->on_done(job->context, outcome);
}

static void on_settled(void *context)
{
    struct jobs *jobs = context;

    end(jobs, TAILQ_FIRST(&jobs->queue), JOB_DONE);
}

static void await_kernel(struct jobs *jobs, struct job *job)
{
    job->phase = PHASE_WRITING;
    datapath_await(jobs->datapath, &jobs->waiter);
}

/* The phases */

static void flush_all(struct jobs *jobs, struct job *job)
{
    if (saved_clear(jobs->saved, &job->problem)) {
        end(jobs, job, JOB_NOT_SAVED);
        return;
    }
    FOR_EACH_CLIENT(client, jobs->fib)
        if (client->protocol != FIB_PROTOCOL_SONIC) {
            job->flushed += client->routes;
            fib_drop_routes(jobs->fib, client);
        }
    await_kernel(jobs, job);
}

static void begin_comparing(struct jobs *jobs, struct job *job)
{
    struct fib_client *client = fib_client_find(jobs->fib, job->client);

    if (client) {
        job->phase = PHASE_COMPARING;
        fib_update_begin(job->update, client);
    } else {
        problem_set(&job->problem, 0, "client %s is no longer configured", job->client);
        end(jobs, job, JOB_UNKNOWN_CLIENT);
    }
}

static void start(struct jobs *jobs, struct job *job)
{
    if (job->on_start)
        job->on_start(job->context);
    if (job->kind == JOB_FLUSH_ALL)
        flush_all(jobs, job);
    else if (job->kind == JOB_UPDATE && saved_wants_snapshot(jobs->saved))
        job->phase = PHASE_SNAPSHOT;
    else
        begin_comparing(jobs, job);
}

/* The job goes on if the snapshot fails: the old file may be usable, or the job may not need it. */
static void take_snapshot(struct jobs *jobs, struct job *job)
{
    int error = saved_snapshot(jobs->saved, &job->problem);

    if (error == -EINPROGRESS)
        return;
    if (error)
        log_limited(&jobs->failures, clock_now(), "cannot save the routes: %s", job->problem.text);
    begin_comparing(jobs, job);
}

static bool must_be_saved(const struct fib_update *update)
{
    return client_is_saved(fib_update_client(update)) &&
           (fib_update_count(update, CHANGE_ADD) || fib_update_count(update, CHANGE_REPLACE) ||
            fib_update_count(update, CHANGE_REMOVE));
}

static void compare(struct jobs *jobs, struct job *job)
{
    int error = fib_update_compare(job->update, ROUTES_PER_STEP, &job->line, &job->problem);

    if (error == -EINPROGRESS)
        return;
    if (error || job->kind == JOB_DRY_RUN)
        end(jobs, job, error ? JOB_BAD_ROUTE : JOB_DONE);
    else if (!client_is_saved(fib_update_client(job->update)) || saved_is_sound(jobs->saved))
        job->phase = must_be_saved(job->update) ? PHASE_SAVING : PHASE_APPLYING;
    else
        end(jobs, job, JOB_NOT_SAVED);
}

static void save(struct jobs *jobs, struct job *job)
{
    int error = saved_append(jobs->saved, job->update, &job->problem);

    if (!error)
        job->phase = PHASE_APPLYING;
    else if (error != -EINPROGRESS)
        end(jobs, job, JOB_NOT_SAVED);
}

static void apply(struct jobs *jobs, struct job *job)
{
    if (fib_update_apply(job->update, ROUTES_PER_STEP))
        await_kernel(jobs, job);
}

static void on_step(void *arg)
{
    static void (*const steps[])(struct jobs *, struct job *) = {[PHASE_QUEUED] = start,
                                                                 [PHASE_SNAPSHOT] = take_snapshot,
                                                                 [PHASE_COMPARING] = compare,
                                                                 [PHASE_SAVING] = save,
                                                                 [PHASE_APPLYING] = apply};
    struct jobs *jobs = arg;
    struct job *job = TAILQ_FIRST(&jobs->queue);

    if (!job && jobs->on_idle) {
        jobs->on_idle(jobs->context);
    } else if (job && job->phase != PHASE_WRITING) {
        alarm_set(&jobs->step, 0);
        steps[job->phase](jobs, job);
    }
}

/* The queue */

struct jobs *jobs_new(struct ev_loop *loop, struct fib *fib, struct saved *saved,
                      struct datapath *datapath)
{
    struct jobs *jobs = xmalloc(sizeof *jobs);

    *jobs = (struct jobs){.fib = fib,
                          .saved = saved,
                          .datapath = datapath,
                          .waiter = {.on_settled = on_settled, .context = jobs}};
    TAILQ_INIT(&jobs->queue);
    alarm_init(&jobs->step, loop, on_step, jobs);
    return jobs;
}

void jobs_add(struct jobs *jobs, struct job *job)
{
    job->phase = PHASE_QUEUED;
    *job->problem.text = '\0';
    TAILQ_INSERT_TAIL(&jobs->queue, job, entry);
    alarm_set(&jobs->step, 0);
}

void jobs_finish(struct jobs *jobs, void (*on_idle)(void *context), void *context)
{
    struct job *last;

    while ((last = TAILQ_LAST(&jobs->queue, job_queue)) && last->phase == PHASE_QUEUED)
        end(jobs, last, JOB_CANCELLED);
    jobs->on_idle = on_idle;
    jobs->context = context;
    alarm_set(&jobs->step, 0);
}

void jobs_free(struct jobs *jobs)
{
    if (!jobs)
        return;
    while (!TAILQ_EMPTY(&jobs->queue))
        end(jobs, TAILQ_FIRST(&jobs->queue), JOB_CANCELLED);
    datapath_cancel(jobs->datapath, &jobs->waiter);
    alarm_cancel(&jobs->step);
    free(jobs);
}
