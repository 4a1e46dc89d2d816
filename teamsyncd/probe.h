/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Asks one LAG's teamd, again and again, whether it is there and has finished restoring. */
#ifndef TEAMSYNCD_PROBE_H
#define TEAMSYNCD_PROBE_H

#include "util/alarm.h"
#include "util/ctlclient.h"

enum probe_result {
    PROBE_SILENT,     /* No teamd has answered yet. */
    PROBE_ANSWERING,  /* It is restoring, or is one that does not report. */
    PROBE_RECONCILED, /* It reports `cold` or `reconciled`. */
};

struct probe {
    struct ctl_client *client;
    const char *lag;
    void (*advanced)(void *arg); /* `result` has moved on. */
    void *arg;
    enum probe_result result;

    /* Private. */
    enum probe_result goal;
    struct ctl_call *call;
    struct alarm retry;
    msec_t delay;
};

/* Starts a probe whose first four fields are filled in. */
void probe_start(struct probe *probe, struct ev_loop *loop);

/* Asks until the result is `goal` or better. With PROBE_SILENT, the probe may be freed. */
void probe_set_goal(struct probe *probe, enum probe_result goal);

/* Forgets the result, and asks again until teamd answers. */
void probe_repeat(struct probe *probe);

/* Something has happened to the LAG, so the answer may be about to change. */
void probe_hurry(struct probe *probe);

#endif
