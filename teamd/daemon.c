/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The event loop. Handlers only note what happened; before the loop sleeps, one update acts on all
 * of it, so no change is ever half made. */
#include "teamd/daemon.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "runners/watch/watches.h"
#include "teamd/control/bus.h"
#include "teamd/control/socket.h"
#include "teamd/device.h"
#include "teamd/members.h"
#include "teamd/port_addresses.h"
#include "teamd/restart/records.h"
#include "teamd/restart/restore.h"
#include "teamd/restart/saver.h"
#include "util/slow_call.h"
#include "wr/teamd/memfile.h"

#define RETRY_DELAY SECONDS(1)

/* After a slow call that failed, so that trying it again leaves room for other work. */
#define CATCH_UP_DELAY ((msec_t)100)

enum {
    COLD_STOP_PAUSE_US = 10000,
    LAST_SAVE_ATTEMPTS = 3,
};

static const struct {
    int number;
    enum stop stop;
} signal_table[] = {
    {SIGTERM, STOP_COLD}, {SIGINT, STOP_COLD},  {SIGQUIT, STOP_COLD},
    {SIGUSR1, STOP_WARM}, {SIGUSR2, STOP_FAST}, {SIGHUP, STOP_NONE},
};

_Static_assert(ARRAY_SIZE(signal_table) == ARRAY_SIZE(((struct daemon *)NULL)->signals),
               "one watcher for each signal");

void daemon_block_signals(void)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    for (size_t i = 0; i < ARRAY_SIZE(signal_table); i++)
        sigaddset(&set, signal_table[i].number);
    sigprocmask(SIG_BLOCK, &set, NULL);
}

/* Acts on the view as it stands. Makes no request unless something differs. */
static void act(struct daemon *daemon)
{
    struct lag *lag = &daemon->lag;
    msec_t deadline = MSEC_NEVER;

    lag->wants_update = false;
    if (lag->team->deleted)
        return;
    members_follow(daemon);
    msec_t now = clock_now();
    FOR_EACH_MEMBER(member, lag) {
        msec_t due = watches_update(member, now);

        deadline = MIN(deadline, due);
    }
    if (daemon->runner->update) {
        msec_t due = daemon->runner->update(lag, now);

        deadline = MIN(deadline, due);
    }
    members_release_unfit(daemon);
    FOR_EACH_MEMBER(member, lag)
        watches_publish(member);
    records_follow(daemon);
    if (!hwaddr_equal(&daemon->saved_address, &lag->team->dev.addr)) {
        daemon->saved_address = lag->team->dev.addr;
        lag->wants_save = true;
    }
    alarm_set_at(&daemon->timer, lag->team->failed ? MIN(deadline, now + RETRY_DELAY) : deadline);
}

static void follow_kernel(struct daemon *daemon)
{
    daemon->lag.team->failed = false;
    team_view_follow(daemon->lag.team);
    daemon->lag.wants_update = true;
    if (daemon->lag.team->deleted)
        ev_break(daemon->lag.loop, EVBREAK_ALL);
}

void daemon_update(struct daemon *daemon)
{
    follow_kernel(daemon);
    act(daemon);
}

void daemon_reconfigure(struct daemon *daemon)
{
    if (daemon->runner->configure)
        daemon->runner->configure(&daemon->lag, clock_now());
    daemon->lag.wants_update = daemon->lag.wants_save = true;
}

static void on_kernel_event(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    follow_kernel(watcher->data);
}

static void on_timer(void *arg)
{
    struct daemon *daemon = arg;

    if (daemon->lag.team->failed)
        follow_kernel(daemon);
    daemon->lag.wants_update = true;
}

static msec_t keep_talking(void *arg)
{
    struct daemon *daemon = arg;
    msec_t due = daemon->runner->keep_talking(&daemon->lag);

    records_note_frames(daemon, false);
    return due;
}

static void before_sleep(struct ev_loop *loop UNUSED, ev_prepare *watcher, int events UNUSED)
{
    struct daemon *daemon = watcher->data;

    if (daemon->lag.wants_update)
        act(daemon);
    members_await_first(daemon);
    if (slow_calls_finished()) /* The runner has moved on, and the kernel must follow. */
        alarm_set_within(&daemon->timer, daemon->lag.team->failed ? CATCH_UP_DELAY : 0);
    if (daemon->lag.wants_save)
        saver_save(daemon->saver);
    records_note_alive(daemon);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events UNUSED)
{
    struct daemon *daemon = watcher->data;
    enum stop stop = signal_table[watcher - daemon->signals].stop;

    if (stop == STOP_COLD && daemon->options->keep_members)
        stop = STOP_WARM;
    /* If a warm and a cold stop are asked for at once, the LAG is not ours to take down. */
    daemon->stop = MAX(daemon->stop, stop);
    if (stop != STOP_NONE)
        ev_break(loop, EVBREAK_ALL);
}

static void watch_events(struct daemon *daemon)
{
    struct ev_loop *loop = daemon->lag.loop;
    int fds[ARRAY_SIZE(daemon->kernel_events)];

    team_view_fds(daemon->lag.team, fds);
    for (size_t i = 0; i < ARRAY_SIZE(fds); i++) {
        ev_io *watcher = &daemon->kernel_events[i];

        ev_io_init(watcher, on_kernel_event, fds[i], EV_READ);
        ev_set_priority(watcher, EV_MAXPRI); /* Frames and requests are judged by today's links. */
        watcher->data = daemon;
        ev_io_start(loop, watcher);
    }
    for (size_t i = 0; i < ARRAY_SIZE(signal_table); i++) {
        ev_signal *watcher = &daemon->signals[i];

        ev_signal_init(watcher, on_signal, signal_table[i].number);
        watcher->data = daemon;
        ev_signal_start(loop, watcher);
    }
    ev_prepare_init(&daemon->before_sleep, before_sleep);
    daemon->before_sleep.data = daemon;
    ev_prepare_start(loop, &daemon->before_sleep);
}

/* Restored members speak first; all else comes after that. */
static int start_lag(struct daemon *daemon, struct restore *restore, struct problem *problem)
{
    bool was_running = restore->start.same_device && !TAILQ_EMPTY(&daemon->lag.team->ports);
    bool keep_address =
        !restore->address.size || (was_running && daemon->runner->sets_address &&
                                   daemon->runner->sets_address(daemon->lag.config));
    const json_t *applied = was_running ? restore->checkpoint.running : NULL;
    int error = device_set_up(daemon, keep_address ? NULL : &restore->address, applied, problem);

    if (error)
        return error;
    if (daemon->runner->start)
        daemon->runner->start(&daemon->lag, &restore->start);
    daemon->runner_started = true;
    members_adopt(daemon, applied, was_running ? restore->checkpoint.watches : NULL);
    error = daemon->runner->keep_talking ? slow_call_set_handler(keep_talking, daemon) : 0;
    if (error)
        return problem_set(problem, error, "cannot start a thread: %s", strerror(-error));
    act(daemon);
    records_open(daemon, &restore->checkpoint);

    if (daemon->options->dbus && !daemon->bus)
        error = bus_open(daemon, problem);
    if (!error && !daemon->options->no_socket)
        error = control_open(daemon, problem);
    if (!error && !daemon->options->no_ports)
        error = members_match_config(daemon, restore->checkpoint.startup, problem);
    if (!error)
        members_await_first(daemon);
    if (!error && daemon->bus)
        error = bus_serve(daemon, problem);
    return error;
}

int daemon_start(struct daemon *daemon, struct problem *problem)
{
    struct restore restore;
    bool created = false;

    TAILQ_INIT(&daemon->lag.members);
    daemon->lag.loop = ev_loop_new(EVBACKEND_EPOLL | EVFLAG_SIGNALFD | EVFLAG_NOENV);
    if (!daemon->lag.loop)
        return problem_set(problem, -EIO, "cannot make an event loop: %s", strerror(errno));
    alarm_init(&daemon->timer, daemon->lag.loop, on_timer, daemon);

    /* A cold start fails before it has changed anything. A warm one must not wait for the bus. */
    bool may_resume = daemon->options->warm || daemon->options->take_over;
    int error = daemon->options->dbus && !may_resume ? bus_open(daemon, problem) : 0;
    if (!error)
        error = device_open(daemon, &created, problem);
    if (!error) {
        restore_plan(daemon, &restore);
        daemon->saver = saver_create(daemon, &restore.sonic);
        if (restore.rejected)
            saver_set_aside(daemon->saver);
        error = start_lag(daemon, &restore, problem);
        restore_clear(&restore);
    }
    if (error) {
        if (created && !daemon->options->take_over)
            device_delete(daemon);
        return error;
    }
    watch_events(daemon);
    daemon->lag.wants_save = true;
    return 0;
}

/* The kernel offers every link event to every netlink listener and packet socket. So that a stop of
 * all LAGs does not cost the square of their number, each daemon closes those first, and pauses to
 * let the others do so. The pause also lets its last frames out before their ports close. */
static void stop_cold(struct daemon *daemon)
{
    struct lag *lag = &daemon->lag;

    team_view_freeze(lag->team);
    FOR_EACH_MEMBER(member, lag)
        if (daemon->runner->leave)
            daemon->runner->leave(member, clock_now());
    if (!daemon->options->keep_device)
        members_forget_all(daemon);
    saver_forget(daemon->saver); /* Only now, since it may wait for the disk. */
    usleep(COLD_STOP_PAUSE_US);
    if (!daemon->options->keep_device) {
        device_delete(daemon);
        return;
    }
    FOR_EACH_MEMBER(member, lag)
        netdev_set_master(daemon->route, member->port->dev.ifindex, 0);
    if (daemon->runner->shut_down)
        daemon->runner->shut_down(lag);
}

/* LACP goes on while the disk is busy, and may outdate what is being written. */
static void stop_warm(struct daemon *daemon)
{
    struct lag *lag = &daemon->lag;

    for (int attempt = 1;; attempt++) {
        if (daemon->runner->suspend)
            daemon->runner->suspend(lag, daemon->stop == STOP_WARM, clock_now());
        lag->wants_save = false;
        saver_save_last(daemon->saver, daemon->stop == STOP_WARM);
        records_note_frames(daemon, daemon->stop == STOP_WARM);
        if (!slow_calls_finished() || !lag->wants_save || attempt == LAST_SAVE_ATTEMPTS)
            return;
        daemon_update(daemon);
    }
}

void daemon_run(struct daemon *daemon)
{
    struct lag *lag = &daemon->lag;

    if (!lag->team->deleted)
        ev_run(lag->loop, 0);
    daemon_update(daemon);

    if (lag->team->deleted) {
        memfile_remove_all(lag->name);
        log_info("%s: the device was deleted; stopping", lag->name);
        saver_forget(daemon->saver);
    } else if (daemon->stop == STOP_COLD) {
        log_info("%s: stopping, and taking the LAG down", lag->name);
        stop_cold(daemon);
        records_note_stop(daemon, false, "cold: the LAG was taken down");
    } else {
        log_info("%s: stopping, and leaving the LAG running", lag->name);
        records_note_stop(daemon, true, "warm: the LAG was left running");
        stop_warm(daemon);
    }
    slow_call_clear_handler();
}

void daemon_close(struct daemon *daemon)
{
    slow_call_clear_handler();
    control_close(daemon);
    records_close(daemon);
    port_addresses_follow(daemon, false);
    saver_destroy(daemon->saver);
    team_view_close(daemon->lag.team);
    if (daemon->runner_started && daemon->runner->destroy)
        daemon->runner->destroy(&daemon->lag);
    if (daemon->lag.loop)
        ev_loop_destroy(daemon->lag.loop);
    netlink_close(daemon->route);
    json_decref(daemon->lag.config);
    json_decref(daemon->enslaved);
    json_decref(daemon->refused);
}
