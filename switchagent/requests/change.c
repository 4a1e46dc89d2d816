/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The requests that change routes: read them, queue a job, and report its result. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/reader.h"
#include "switchagent/requests/reply.h"
#include "switchagent/requests/requests.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"
#include "util/switchagent.h"

enum {
    PROGRESS_INTERVAL = 250,
    ROUTES_WORTH_A_TRIM = 10000,
};

struct change {
    struct agent *agent;
    struct connection *connection; /* NULL once the client has gone. */
    struct request_header header;
    struct route_reader *reader;
    struct job job;
    bool is_queued;
    uint64_t writes_before;
    struct alarm progress;
};

static void change_free(struct change *change)
{
    bool is_large = change->job.update && fib_update_size(change->job.update) > ROUTES_WORTH_A_TRIM;

    alarm_cancel(&change->progress);
    route_reader_free(change->reader);
    fib_update_free(change->job.update);
    free(change);
    if (is_large)
        alloc_trim();
}

static void finish(struct change *change, json_t *reply)
{
    if (change->connection)
        connection_finish(change->connection, reply);
    else
        json_decref(reply);
    change_free(change);
}

static void refuse_line(struct change *change, int error, uint32_t line, const char *message)
{
    json_t *reply =
        reply_error(change->agent, error == -E2BIG ? ERROR_TOO_LARGE : ERROR_BAD_ROUTE, message);

    json_set_count(reply, "line", line);
    finish(change, reply);
}

/* The result */

static json_t *list_changes(const struct fib_update *update)
{
    static const char *const actions[CHANGE_KINDS] = {
        [CHANGE_ADD] = "add", [CHANGE_REPLACE] = "change", [CHANGE_REMOVE] = "remove"};
    json_t *list = json_array();

    for (size_t i = 0; i < fib_update_size(update) && json_array_size(list) < AGENT_MAX_LISTED;
         i++) {
        const char *action = actions[fib_update_kind(update, i)];

        if (action) {
            const struct route_change change = fib_update_change(update, i);

            json_array_append_new(list, json_pack("{ss so}", "action", action, "route",
                                                  json_route_text(&change.key, change.set)));
        }
    }
    return list;
}

static void add_routes_not_installed(struct fib *fib, const struct fib_update *update,
                                     json_t *reply)
{
    json_t *refusals = json_array();
    size_t counts[ROUTE_REFUSED + 1] = {0};
    struct route_status status;

    for (size_t i = 0; i < fib_update_size(update); i++) {
        if (!fib_update_needs_report(update, i))
            continue;
        const struct route_change change = fib_update_change(update, i);

        fib_status(fib, fib_update_client(update), &change.key, &status);
        counts[status.has_refusal ? ROUTE_REFUSED : status.state]++;
        if (status.has_refusal && json_array_size(refusals) < AGENT_MAX_LISTED) {
            json_t *route = json_route_status(&status);

            json_set_count(route, "line", change.line);
            json_array_append_new(refusals, route);
        }
    }
    json_set_count(reply, "standby", counts[ROUTE_STANDBY]);
    json_set_count(reply, "waiting", counts[ROUTE_WAITING]);
    json_set_count(reply, "refused", counts[ROUTE_REFUSED]);
    json_object_set_new(reply, "refusals", refusals);
}

static json_t *result_of(const struct change *change)
{
    const struct fib_update *update = change->job.update;
    json_t *reply = reply_ok(change->agent);

    json_set_count(reply, "added", update ? fib_update_count(update, CHANGE_ADD) : 0);
    json_set_count(reply, "changed", update ? fib_update_count(update, CHANGE_REPLACE) : 0);
    json_set_count(reply, "removed",
                   update ? fib_update_count(update, CHANGE_REMOVE) : change->job.flushed);
    json_set_count(reply, "unchanged", update ? fib_update_count(update, CHANGE_NONE) : 0);
    if (change->header.dry_run) {
        json_object_set_new(reply, "changes", list_changes(update));
        return reply;
    }
    json_set_count(reply, "kernel_writes",
                   agent_write_count(change->agent) - change->writes_before);
    if (update)
        add_routes_not_installed(change->agent->fib, update, reply);
    return reply;
}

static void log_result(const struct request_header *header, const json_t *result)
{
    if (header->command == COMMAND_ADD || header->command == COMMAND_DEL || header->dry_run)
        return;
    log_info("%s of %s: %lld added, %lld changed, %lld removed, %lld unchanged, %lld refused",
             header->command == COMMAND_SYNC ? "sync" : "flush",
             *header->client ? header->client : "all clients",
             (long long)json_int_at(result, "added", 0),
             (long long)json_int_at(result, "changed", 0),
             (long long)json_int_at(result, "removed", 0),
             (long long)json_int_at(result, "unchanged", 0),
             (long long)json_int_at(result, "refused", 0));
}

/* The job */

static void on_start(void *context)
{
    struct change *change = context;

    change->writes_before = agent_write_count(change->agent);
}

static void on_done(void *context, enum job_outcome outcome)
{
    static const enum reply_error errors[] = {[JOB_UNKNOWN_CLIENT] = ERROR_UNKNOWN_CLIENT,
                                              [JOB_NOT_SAVED] = ERROR_NOT_SAVED,
                                              [JOB_CANCELLED] = ERROR_NOT_CONFIGURED};
    struct change *change = context;
    const struct job *job = &change->job;

    if (outcome == JOB_BAD_ROUTE) {
        refuse_line(change, -EINVAL, job->line, job->problem.text);
    } else if (outcome != JOB_DONE) {
        finish(change, reply_error(change->agent, errors[outcome], job->problem.text));
    } else {
        if (job->kind == JOB_FLUSH_ALL)
            agent_remove_interfaces(change->agent);
        json_t *result = result_of(change);

        log_result(&change->header, result);
        finish(change, result);
    }
}

static void send_progress(void *arg)
{
    struct change *change = arg;

    if (!connection_has_backlog(change->connection))
        connection_send(change->connection,
                        json_pack("{ss sI}", "phase", job_phase_name(change->job.phase), "pending",
                                  (json_int_t)fib_counters(change->agent->fib).pending));
    alarm_set(&change->progress, PROGRESS_INTERVAL);
}

static void queue(struct change *change)
{
    if (change->agent->state != STATE_CONFIGURED) {
        finish(change, reply_error(change->agent, ERROR_NOT_CONFIGURED, "the agent is exiting"));
        return;
    }
    change->is_queued = true;
    jobs_add(change->agent->jobs, &change->job);
    if (change->header.progress)
        alarm_set(&change->progress, PROGRESS_INTERVAL);
}

/* The connection */

static void on_text(void *request, const char *text, size_t size)
{
    struct change *change = request;
    struct problem problem;
    int error = route_reader_feed(change->reader, text, size, &problem);

    if (error)
        refuse_line(change, error, route_reader_line(change->reader), problem.text);
}

static void on_text_end(void *request)
{
    struct change *change = request;
    struct problem problem;
    int error = route_reader_end(change->reader, &problem);

    if (error)
        refuse_line(change, error, route_reader_line(change->reader), problem.text);
    else
        queue(change);
}

/* A request that has arrived whole is carried out, whether or not its client waits. */
static void on_gone(void *request)
{
    struct change *change = request;

    change->connection = NULL;
    alarm_cancel(&change->progress);
    if (!change->is_queued)
        change_free(change);
}

static struct sync_scope scope_of(const struct request_header *header)
{
    bool is_sync = header->command == COMMAND_SYNC;
    bool is_flush = header->command == COMMAND_FLUSH;
    struct sync_scope scope = {.has_ip_routes = is_flush || (is_sync && !header->labels),
                               .has_label_routes = is_flush || (is_sync && header->labels),
                               .is_one_vrf = header->has_vrf};

    memcpy(scope.vrf, header->key.vrf, sizeof scope.vrf);
    return scope;
}

void change_start(struct agent *agent, struct connection *connection,
                  const struct request_header *header)
{
    static const struct request_calls with_text = {on_text, on_text_end, NULL, on_gone};
    static const struct request_calls without_text = {.on_gone = on_gone};
    const struct sync_scope scope = scope_of(header);
    struct change *change = xmalloc(sizeof *change);
    struct job *job = &change->job;

    *change = (struct change){.agent = agent, .connection = connection, .header = *header};
    *job = (struct job){.kind = header->dry_run ? JOB_DRY_RUN : JOB_UPDATE,
                        .on_start = on_start,
                        .on_done = on_done,
                        .context = change};
    memcpy(job->client, header->client, sizeof job->client);
    alarm_init(&change->progress, agent->loop, send_progress, change);
    if (header->command == COMMAND_FLUSH_ALL)
        job->kind = JOB_FLUSH_ALL;
    else
        job->update = fib_update_new(agent->fib, &scope);

    if (header->command == COMMAND_FLUSH || header->command == COMMAND_FLUSH_ALL) {
        connection_attach(connection, &without_text, change);
        queue(change);
    } else {
        change->reader =
            route_reader_new(agent->fib, job->update, &scope, header->command == COMMAND_DEL);
        connection_attach(connection, &with_text, change);
    }
}
