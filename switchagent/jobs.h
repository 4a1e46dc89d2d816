/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Changes to the clients' routes, carried out one at a time and in short steps: compare with the
 * table, save, apply, and wait for the kernel. Nothing reaches the kernel before it is saved, so
 * after a crash a job has either not happened or is completed by the next start. */
#ifndef SWITCHAGENT_JOBS_H
#define SWITCHAGENT_JOBS_H

#include "switchagent/datapath.h"
#include "switchagent/saved.h"

enum job_kind {
    JOB_UPDATE,
    JOB_DRY_RUN,   /* Ends after the comparison. */
    JOB_FLUSH_ALL, /* Has no client and no update. It leaves APPL_DB's routes alone. */
};

enum job_outcome {
    JOB_DONE,
    JOB_UNKNOWN_CLIENT,
    JOB_BAD_ROUTE,
    JOB_NOT_SAVED,
    JOB_CANCELLED,
};

enum job_phase {
    PHASE_QUEUED,
    PHASE_SNAPSHOT,
    PHASE_COMPARING,
    PHASE_SAVING,
    PHASE_APPLYING,
    PHASE_WRITING,
};

struct job {
    enum job_kind kind;
    char client[CLIENT_NAME_SIZE];
    struct fib_update *update; /* The owner frees it, in on_done(). */

    /* Optional. No other job is under way when it is called, so it may change the clients. */
    void (*on_start)(void *context);
    /* Unless the outcome is JOB_DONE, no route has changed. It may free the job. */
    void (*on_done)(void *context, enum job_outcome outcome);
    void *context;

    /* Read only. */
    enum job_phase phase;
    struct problem problem;
    uint32_t line;  /* Of a bad route. */
    size_t flushed; /* Routes that JOB_FLUSH_ALL removed. */

    TAILQ_ENTRY(job) entry;
};

struct jobs;

struct jobs *jobs_new(struct ev_loop *loop, struct fib *fib, struct saved *saved,
                      struct datapath *datapath);

/* Cancels what is left. Takes NULL. */
void jobs_free(struct jobs *jobs);

void jobs_add(struct jobs *jobs, struct job *job);

/* Cancels the jobs that have not started, and calls `on_idle` once the running job is done. */
void jobs_finish(struct jobs *jobs, void (*on_idle)(void *context), void *context);

/* "queued", "compacting", "comparing", "saving", "applying" or "writing". */
const char *job_phase_name(enum job_phase phase);

#endif
