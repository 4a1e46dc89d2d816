/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamsyncd/sync.h"

#include <errno.h>
#include <stdlib.h>

#include "sonicdb/blocking.h"
#include "sonicdb/client.h"
#include "teamsyncd/arrivals.h"
#include "teamsyncd/probe.h"
#include "teamsyncd/tables.h"
#include "teamsyncd/teams.h"
#include "util/alloc.h"
#include "util/log.h"
#include "wr/restart.h"

#define WITHDRAW_TIMEOUT SECONDS(5)

static const struct sonicdb_application application = {"teamsyncd", "teamd"};
static const struct sonicdb_warm_timer reconciliation_timer = {"teamd", "teamsyncd_timer", 70,
                                                               9999};

enum source {
    APPL_LAGS,
    APPL_MEMBERS,
    STATE_LAGS,
    WARM_FLAGS,
    WARM_STATES,
    CONFIG_LAGS,
    CONFIG_MEMBERS,
    CONFIG_TIMERS,
};

struct published_lag {
    struct sync *sync;
    struct team *team;
    struct probe probe;
    struct alarm recheck;
    LIST_ENTRY(published_lag) in_all;
    LIST_ENTRY(published_lag) in_changed;
    enum lag_origin origin;
    bool changed;
    bool was_ready; /* STATE_DB said so before we started. */
    bool announced; /* STATE_DB has been written since teamd answered. */
    bool restored;  /* Its teamd has finished its warm start. */
};

struct sync {
    struct ev_loop *loop;
    const struct sonicdb_layout *layout;
    struct teams *teams;
    struct tables *tables;
    struct ctl_client *ctl;
    struct arrivals arrivals;
    struct sonicdb_client *db;
    LIST_HEAD(, published_lag) all;
    LIST_HEAD(, published_lag) changed;
    struct alarm publish;

    struct wr_restart restart;
    struct alarm timer;
    msec_t started;
    msec_t deadline;    /* The latest moment at which anything may be held. */
    bool has_taken_all; /* The last write held all the differences that there were. */
    bool failed;
};

/* LAGs */

static void on_lag_changed(void *arg)
{
    struct published_lag *lag = arg;

    if (!lag->changed)
        LIST_INSERT_HEAD(&lag->sync->changed, lag, in_changed);
    lag->changed = true;
    alarm_set_within(&lag->sync->publish, 0);
}

static bool is_reconciled(const struct sync *sync)
{
    return sync->restart.state == WR_RESTART_RECONCILED;
}

static void on_team_added(void *arg, struct team *team)
{
    struct sync *sync = arg;
    struct published_lag *lag = xcalloc(1, sizeof *lag);

    lag->sync = sync;
    lag->team = team;
    lag->origin = LAG_MADE_ANEW;
    lag->probe = (struct probe){
        .client = sync->ctl, .lag = team->dev.name, .advanced = on_lag_changed, .arg = lag};
    team->data = lag;
    LIST_INSERT_HEAD(&sync->all, lag, in_all);
    alarm_init(&lag->recheck, sync->loop, on_lag_changed, lag);
    arrivals_watch(&sync->arrivals);
    probe_start(&lag->probe, sync->loop);
    if (is_reconciled(sync))
        probe_set_goal(&lag->probe, PROBE_ANSWERING);
}

static void on_team_changed(void *arg UNUSED, struct team *team)
{
    struct published_lag *lag = team->data;

    probe_hurry(&lag->probe);
    on_lag_changed(lag);
}

static void on_teamd_arrived(void *arg, const char *name)
{
    const struct sync *sync = arg;
    const struct team *team = teams_find(sync->teams, name);
    struct published_lag *lag = team ? team->data : NULL;

    if (lag)
        probe_hurry(&lag->probe);
}

static void on_team_removed(void *arg, struct team *team)
{
    struct sync *sync = arg;
    struct published_lag *lag = team->data;

    tables_remove(sync->tables, team->dev.name);
    alarm_set_within(&sync->publish, 0);
    probe_set_goal(&lag->probe, PROBE_SILENT);
    alarm_cancel(&lag->recheck);
    LIST_REMOVE(lag, in_all);
    if (lag->changed)
        LIST_REMOVE(lag, in_changed);
    free(lag);
}

static void on_kernel_failed(void *arg)
{
    struct sync *sync = arg;

    sync->failed = true;
    ev_break(sync->loop, EVBREAK_ALL);
}

static void update_lag(struct sync *sync, struct published_lag *lag, msec_t now)
{
    struct team *team = lag->team;

    /* What teamd did before it reported must be in the view that replaces the old one. */
    if (!lag->restored && !is_reconciled(sync) && lag->probe.result == PROBE_RECONCILED &&
        !team->stale) {
        teams_refresh(sync->teams, team);
        lag->restored = true;
    }
    bool ready = lag->was_ready || lag->probe.result != PROBE_SILENT;
    if (lag->probe.result != PROBE_SILENT && !lag->announced) {
        lag->announced = true;
        tables_announce(sync->tables, team->dev.name);
    }
    msec_t again = tables_update(sync->tables, team, ready, now);
    if (again != MSEC_NEVER)
        alarm_set(&lag->recheck, again - now + 1);
    if (lag->restored && !is_reconciled(sync))
        tables_reconcile_lag(sync->tables, team, lag->origin, now);
}

/* The restart */

/* A cold start is a restart that holds nothing. */
static void begin_restart(struct sync *sync)
{
    bool warm = sonicdb_client_started_warm(sync->db);
    msec_t timeout = warm ? sonicdb_warm_timer(sonicdb_client_table(sync->db, CONFIG_TIMERS),
                                               &reconciliation_timer)
                          : 0;
    struct published_lag *lag;

    sync->started = clock_now();
    sync->deadline = sync->started + timeout;
    wr_restart_begin(&sync->restart, warm);
    if (warm) {
        tables_hold_all(sync->tables);
        alarm_set(&sync->timer, timeout + 1);
        log_info("warm start: holding %zu entries of APPL_DB for at most %d s",
                 tables_held_count(sync->tables), (int)(timeout / SECONDS(1)));
    } else {
        log_info("cold start");
    }
    LIST_FOREACH(lag, &sync->all, in_all) {
        lag->was_ready = tables_is_ready(sync->tables, lag->team->dev.name);
        if (lag->was_ready)
            lag->origin = LAG_SURVIVED;
        else if (lag->team->member_count > 0)
            lag->origin = LAG_UNKNOWN;
        on_lag_changed(lag);
    }
}

static void on_reconciled(struct sync *sync)
{
    struct published_lag *lag;

    if (sync->restart.is_warm)
        log_info("reconciled after %d ms", (int)(clock_now() - sync->started));
    alarm_cancel(&sync->timer);
    LIST_FOREACH(lag, &sync->all, in_all)
        probe_set_goal(&lag->probe, PROBE_ANSWERING);
}

/* Publishing */

static void on_publish(void *arg)
{
    struct sync *sync = arg;
    struct published_lag *lag;

    if (!sonicdb_client_can_write(sync->db))
        return;
    /* No write is under way, so whatever was released on an earlier turn has been delivered. */
    bool released_earlier = sync->has_taken_all && tables_held_count(sync->tables) == 0;
    teams_catch_up(sync->teams);
    msec_t now = clock_now();
    while ((lag = LIST_FIRST(&sync->changed))) {
        LIST_REMOVE(lag, in_changed);
        lag->changed = false;
        update_lag(sync, lag, now);
    }
    if (now >= sync->deadline && tables_held_count(sync->tables) > 0) {
        log_warning("teamsyncd_timer has ended; reconciling the last %zu entries as they are now",
                    tables_held_count(sync->tables));
        tables_release_all(sync->tables);
    }

    struct sonicdb_batch appl_batch = {0};
    struct sonicdb_batch state_batch = {0};
    sync->has_taken_all = tables_take_changes(sync->tables, &appl_batch, &state_batch);
    if (wr_restart_advance(&sync->restart, tables_held_count(sync->tables),
                           released_earlier || (sync->has_taken_all && !appl_batch.count)))
        on_reconciled(sync);
    for (const char *state; (state = wr_restart_take_announcement(&sync->restart));)
        sonicdb_batch_warm_state(&state_batch, application.name, state);
    sonicdb_client_write(sync->db, &appl_batch, &state_batch);
    if (!sync->has_taken_all)
        alarm_set_within(&sync->publish, 0);
}

static void request_publish(void *arg)
{
    struct sync *sync = arg;

    alarm_set_within(&sync->publish, 0);
}

static struct tables_contents contents_of(const struct sync *sync)
{
    return (struct tables_contents){
        .lags = sonicdb_client_table(sync->db, APPL_LAGS),
        .members = sonicdb_client_table(sync->db, APPL_MEMBERS),
        .states = sonicdb_client_table(sync->db, STATE_LAGS),
        .configured_lags = sonicdb_client_table(sync->db, CONFIG_LAGS),
        .configured_members = sonicdb_client_table(sync->db, CONFIG_MEMBERS),
    };
}

static void doubt_last_write(struct sync *sync)
{
    sync->has_taken_all = false;
    wr_restart_repeat_announcement(&sync->restart);
}

static void on_synced(void *arg)
{
    struct sync *sync = arg;

    tables_restore(sync->tables);
    if (!sync->started)
        begin_restart(sync);
    doubt_last_write(sync);
    request_publish(sync);
}

/* Entries that someone has deleted */

static void on_lag_entry(void *arg, const char *key)
{
    struct sync *sync = arg;

    tables_repair_lag(sync->tables, key);
    request_publish(sync);
}

static void on_member_entry(void *arg, const char *key)
{
    struct sync *sync = arg;

    tables_repair_member(sync->tables, key);
    request_publish(sync);
}

/* A warm reboot deletes these keys once the teamds have stopped, and they must stay away. */
static void on_state_entry(void *arg, const char *key)
{
    const struct sync *sync = arg;
    const struct team *team = teams_find(sync->teams, key);

    if (team && tables_state_is_incomplete(sync->tables, key)) {
        struct published_lag *lag = team->data;

        lag->was_ready = false;
        lag->announced = false;
        probe_repeat(&lag->probe);
    }
}

static void on_flushed(void *arg)
{
    struct sync *sync = arg;
    struct published_lag *lag;

    LIST_FOREACH(lag, &sync->all, in_all) {
        tables_repair_team(sync->tables, lag->team->dev.name);
        on_state_entry(sync, lag->team->dev.name);
    }
    if (!sonicdb_client_entry(sync->db, WARM_STATES, application.name))
        doubt_last_write(sync);
    request_publish(sync);
}

/* Starting and stopping */

static void sync_free(struct sync *sync)
{
    arrivals_close(&sync->arrivals);
    teams_close(sync->teams);
    alarm_cancel(&sync->publish);
    alarm_cancel(&sync->timer);
    sonicdb_client_free(sync->db);
    ctl_client_free(sync->ctl);
    tables_free(sync->tables);
    free(sync);
}

struct sync *sync_start(struct ev_loop *loop, const struct sonicdb_layout *layout)
{
    static const struct sonicdb_table sources[] = {
        [APPL_LAGS] = {SONICDB_APPL, SONICDB_FOLLOW_PRODUCED, SONICDB_LAG_TABLE, on_lag_entry},
        [APPL_MEMBERS] = {SONICDB_APPL, SONICDB_FOLLOW_PRODUCED, SONICDB_LAG_MEMBER_TABLE,
                          on_member_entry},
        [STATE_LAGS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_LAG_TABLE, on_state_entry},
        [WARM_FLAGS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_WARM_ENABLE_TABLE, NULL},
        [WARM_STATES] = {SONICDB_STATE, SONICDB_READ, SONICDB_WARM_STATE_TABLE, NULL},
        [CONFIG_LAGS] = {SONICDB_CONFIG, SONICDB_READ, SONICDB_PORTCHANNEL, NULL},
        [CONFIG_MEMBERS] = {SONICDB_CONFIG, SONICDB_READ, SONICDB_PORTCHANNEL_MEMBER, NULL},
        [CONFIG_TIMERS] = {SONICDB_CONFIG, SONICDB_READ, SONICDB_WARM_RESTART, NULL},
    };
    struct sync *sync = xcalloc(1, sizeof *sync);
    const struct teams_observer observer = {on_team_added, on_team_changed, on_team_removed,
                                            on_kernel_failed, sync};
    const struct sonicdb_client_setup setup = {
        .layout = layout,
        .application = &application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sources),
        .synced = on_synced,
        .flushed = on_flushed,
        .written = request_publish,
        .arg = sync,
    };

    sync->loop = loop;
    sync->layout = layout;
    alarm_init(&sync->publish, loop, on_publish, sync);
    alarm_init(&sync->timer, loop, request_publish, sync);
    sync->ctl = ctl_client_new(loop);
    sync->arrivals = (struct arrivals){.loop = loop, .arrived = on_teamd_arrived, .arg = sync};
    sync->db = sonicdb_client_new(loop, &setup);
    const struct tables_contents contents = contents_of(sync);
    sync->tables = tables_new(layout, &contents);
    sync->teams = teams_open(loop, &observer);
    if (!sync->teams) {
        sync_free(sync);
        return NULL;
    }
    return sync;
}

/* Entries that are still held stay, for a warm start that was cut short. */
static int withdraw(struct sync *sync)
{
    struct sonicdb_blocking db = {.layout = sync->layout, .timeout = WITHDRAW_TIMEOUT};
    struct sonicdb_batch appl_batch = {0};
    struct sonicdb_batch state_batch = {0};

    teams_close(sync->teams);
    sync->teams = NULL;
    while (!tables_take_changes(sync->tables, &appl_batch, &state_batch))
        continue;
    int error = sonicdb_blocking_write(&db, SONICDB_APPL, &appl_batch);
    if (!error)
        error = sonicdb_blocking_write(&db, SONICDB_STATE, &state_batch);
    if (error)
        log_error("cannot withdraw the LAGs: %s", db.error);
    else
        log_info("stopping cold: the LAGs are withdrawn");
    sonicdb_batch_clear(&appl_batch);
    sonicdb_batch_clear(&state_batch);
    return error;
}

int sync_stop(struct sync *sync)
{
    int error = 0;

    if (sync->failed)
        error = -EIO;
    else if (!sync->started ||
             sonicdb_warm_stop_requested(sync->layout, application.flag,
                                         sonicdb_client_table(sync->db, WARM_FLAGS)))
        log_info("stopping: the tables are left in place");
    else
        error = withdraw(sync);
    sync_free(sync);
    return error;
}
