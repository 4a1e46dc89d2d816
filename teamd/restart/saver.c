/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/restart/saver.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "runners/watch/watches.h"
#include "util/alloc.h"
#include "util/file.h"
#include "util/slow_call.h"
#include "util/thread.h"
#include "wr/teamd/checkpoint.h"
#include "wr/teamd/history.h"

#define RETRY_DELAY SECONDS(5)
#define STALL_TIME  SECONDS(5)

/* A partner that keeps changing its mind must not wear the disk out. */
#define SAVE_INTERVAL ((msec_t)250)
#define SAVE_BURST    64

/* Stands for a write that has not returned. No file operation gives it. */
#define STALLED (-EINPROGRESS)

/* Until `writer` is joined, it alone uses `text`, `result`, `rejected` and `old_sonic`. */
struct saver {
    struct daemon *daemon;
    struct checkpoint_name name;
    uint32_t sonic_digest;
    int error;
    ev_async written;
    struct alarm retry;
    struct alarm stall;
    msec_t credit_from; /* Each SAVE_INTERVAL since then pays for one save. */

    struct thread writer;
    char *text;
    int result;
    bool rejected;
    struct sonic_lag old_sonic;
};

static char *encode(const struct saver *saver, bool planned, bool with_members)
{
    const struct daemon *daemon = saver->daemon;
    const struct lag *lag = &daemon->lag;
    char *history = planned ? history_export(lag->name) : NULL;
    struct checkpoint checkpoint = {
        .saved_at = clock_now(),
        .saved_wall = MAX(clock_wall(), 0),
        .planned = planned,
        .ifindex = lag->team->dev.ifindex,
        .addr = lag->team->dev.addr,
        .startup_debug_level = daemon->startup_debug_level,
        .debug_level = log_debug_level(),
        .sonic_digest = saver->sonic_digest,
        .startup = daemon->startup,
        .running = lag->config,
        .enslaved = daemon->enslaved,
        .refused = daemon->refused,
        .watches = watches_save(lag),
        .history = history ? json_lossy_string(history) : NULL,
        .runner = with_members && daemon->runner->save ? daemon->runner->save(lag) : NULL,
    };

    copy_text(checkpoint.lag, sizeof checkpoint.lag, lag->name);
    copy_text(checkpoint.boot_id, sizeof checkpoint.boot_id, daemon->boot_id);
    char *text = checkpoint_encode(&checkpoint);
    json_decref(checkpoint.watches);
    json_decref(checkpoint.history);
    json_decref(checkpoint.runner);
    free(history);
    return text;
}

static void set_rejected_aside(struct saver *saver)
{
    if (saver->rejected)
        checkpoint_set_aside(saver->daemon->state_directory, saver->daemon->lag.name);
    saver->rejected = false;
}

static int write_checkpoint(struct saver *saver, const char *text, bool durable)
{
    set_rejected_aside(saver);
    return file_replace(saver->daemon->state_directory, saver->name.text, text, strlen(text),
                        durable);
}

static void remove_old_sonic(struct saver *saver)
{
    if (saver->old_sonic.count)
        sonic_files_remove(saver->daemon->sonic_directory, saver->daemon->lag.name,
                           &saver->old_sonic);
    saver->old_sonic.count = 0;
}

/* There is no need to sync: this checkpoint is for a crash of the daemon, not of the kernel. */
static void *write_in_background(void *argument)
{
    struct saver *saver = argument;

    saver->result = write_checkpoint(saver, saver->text, false);
    /* No checkpoint is better than an outdated one, and its room may be all that is needed. */
    if (saver->result == -ENOSPC && !file_remove(saver->daemon->state_directory, saver->name.text))
        saver->result = write_checkpoint(saver, saver->text, false);
    if (!saver->result)
        remove_old_sonic(saver);
    ev_async_send(saver->daemon->lag.loop, &saver->written);
    return NULL;
}

static const char *describe(int error)
{
    return error == STALLED ? "the disk does not answer" : strerror(-error);
}

static void note_result(struct saver *saver, int error)
{
    const struct daemon *daemon = saver->daemon;

    if (error && error != saver->error)
        log_error("%s: cannot save the state in %s: %s", daemon->lag.name, daemon->state_directory,
                  describe(error));
    else if (!error && saver->error)
        log_info("%s: the state is being saved again", daemon->lag.name);
    saver->error = error;
    if (error)
        alarm_set(&saver->retry, RETRY_DELAY);
}

static void finish_writing(struct saver *saver)
{
    if (!thread_is_started(&saver->writer))
        return;
    thread_join(&saver->writer);
    alarm_cancel(&saver->stall);
    free(saver->text);
    note_result(saver, saver->result);
}

static void on_written(struct ev_loop *loop UNUSED, ev_async *watcher, int events UNUSED)
{
    finish_writing(watcher->data);
    alloc_trim();
}

static void on_retry(void *arg)
{
    const struct saver *saver = arg;

    saver->daemon->lag.wants_save = true;
}

static void on_stall(void *arg)
{
    note_result(arg, STALLED);
}

struct saver *saver_create(struct daemon *daemon, const struct sonic_lag *found)
{
    struct saver *saver = xcalloc(1, sizeof *saver);

    saver->daemon = daemon;
    saver->name = checkpoint_name(daemon->lag.name);
    saver->sonic_digest = found->count ? sonic_lag_digest(found) : 0;
    for (size_t i = 0; i < found->count; i++)
        *sonic_lag_add(&saver->old_sonic, "", false) = found->members[i];
    ev_async_init(&saver->written, on_written);
    saver->written.data = saver;
    alarm_init(&saver->retry, daemon->lag.loop, on_retry, saver);
    alarm_init(&saver->stall, daemon->lag.loop, on_stall, saver);
    saver->credit_from = -SAVE_BURST * SAVE_INTERVAL;
    ev_async_start(daemon->lag.loop, &saver->written);
    return saver;
}

void saver_destroy(struct saver *saver)
{
    if (!saver)
        return;
    finish_writing(saver);
    ev_async_stop(saver->daemon->lag.loop, &saver->written);
    alarm_cancel(&saver->retry);
    sonic_lag_clear(&saver->old_sonic);
    free(saver);
}

void saver_set_aside(struct saver *saver)
{
    saver->rejected = true;
}

static bool take_turn(struct saver *saver, msec_t now)
{
    msec_t turn = MAX(saver->credit_from, now - SAVE_BURST * SAVE_INTERVAL) + SAVE_INTERVAL;

    if (turn > now) {
        alarm_set(&saver->retry, turn - now);
        return false;
    }
    saver->credit_from = turn;
    return true;
}

void saver_save(struct saver *saver)
{
    if (thread_is_started(&saver->writer) || !take_turn(saver, clock_now()))
        return;
    saver->daemon->lag.wants_save = false;
    saver->text = encode(saver, false, true);
    int error = thread_start(write_in_background, saver, &saver->writer);
    if (error) {
        free(saver->text);
        note_result(saver, error);
        return;
    }
    alarm_set(&saver->stall, STALL_TIME);
}

static bool writes_sonic_files(const struct daemon *daemon)
{
    return daemon->sonic_directory && daemon->runner->save_sonic;
}

static void write_sonic(const struct daemon *daemon, const struct sonic_lag *sonic)
{
    int error = sonic_files_write(daemon->sonic_directory, daemon->lag.name, sonic);

    if (error)
        log_error("%s: cannot write SONiC's files in %s: %s", daemon->lag.name,
                  daemon->sonic_directory, strerror(-error));
}

/* The checkpoint goes first, with the digest of the files that follow it, so that they are never
 * taken for newer than it. It is dated before any wait for the disk, as the partner's clock is
 * running already. */
void saver_save_last(struct saver *saver, bool with_members)
{
    const struct daemon *daemon = saver->daemon;
    struct sonic_lag sonic = {.carrier = daemon->lag.team->dev.carrier};

    if (writes_sonic_files(daemon) && with_members)
        daemon->runner->save_sonic(&daemon->lag, &sonic);
    saver->sonic_digest = sonic_lag_digest(&sonic);

    char *text = encode(saver, true, with_members);
    slow_call_begin();
    finish_writing(saver);
    remove_old_sonic(saver);
    saver->error = 0;
    note_result(saver, write_checkpoint(saver, text, true));
    free(text);
    if (writes_sonic_files(daemon))
        write_sonic(daemon, &sonic);
    slow_call_end();
    sonic_lag_clear(&sonic);
}

void saver_forget(struct saver *saver)
{
    finish_writing(saver);
    remove_old_sonic(saver);
    set_rejected_aside(saver);
    file_remove(saver->daemon->state_directory, saver->name.text);
    if (writes_sonic_files(saver->daemon))
        write_sonic(saver->daemon, &(struct sonic_lag){0});
}

const char *saver_error(const struct saver *saver)
{
    return saver->error ? describe(saver->error) : "";
}
