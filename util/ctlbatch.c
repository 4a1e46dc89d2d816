/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "util/ctlbatch.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "util/alloc.h"
#include "util/ctlclient.h"

enum {
    RESERVED_DESCRIPTORS = 32
};

static void on_answer(void *arg, int error, const struct ctl_reply *reply)
{
    struct ctl_question *question = arg;

    question->answered_at = clock_now();
    if (error || reply->error)
        question->error = error ? error : -EPROTO;
    else
        question->answer = xstrdup(reply->text);
}

/* Where there are too few descriptors for all, the daemons take turns, and share the time. */
static void ask_with(size_t sockets, const struct ctl_request *request,
                     struct ctl_question *questions, size_t count, msec_t timeout)
{
    struct ev_loop *loop = must_exist(ev_loop_new(EVFLAG_NOENV));
    struct ctl_client *client = ctl_client_new(loop);
    struct ctl_call **calls = xcalloc(count, sizeof(struct ctl_call *));

    ctl_client_set_limits(client, sockets, timeout / (msec_t)howmany(count, sockets));
    for (size_t i = 0; i < count; i++)
        if (questions[i].lag)
            ctl_call_start(client, &calls[i], questions[i].lag, request, on_answer, &questions[i]);
    ev_run(loop, 0);
    free(calls);
    ctl_client_free(client);
    ev_loop_destroy(loop);
}

void ctl_ask_all(const struct ctl_request *request, struct ctl_question *questions, size_t count,
                 msec_t timeout)
{
    struct rlimit files = {0};

    if (!count)
        return;
    getrlimit(RLIMIT_NOFILE, &files);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    size_t available = MAX(files.rlim_max, RESERVED_DESCRIPTORS + 1) - RESERVED_DESCRIPTORS;
    ask_with(MIN(count, available), request, questions, count, timeout);
    setrlimit(RLIMIT_NOFILE, &files); /* Whatever we start inherits it. */
}
