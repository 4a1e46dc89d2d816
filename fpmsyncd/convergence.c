/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each poll asks zebra about its queue. After a restart of FRR, it also asks bgpd about its peers
 * and zebra about its clients. The table is complete once none of them has work left and the table
 * has stopped growing. */
#include "fpmsyncd/convergence.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "fpmsyncd/bgp_peers.h"
#include "util/json.h"
#include "util/log.h"

#define POLL_INTERVAL ((msec_t)500)

/* zebra pauses its dump for a second whenever its buffer is full. */
#define SHORTEST_QUIET_TIME SECONDS(2)

/* We use this when we cannot reach FRR's vty sockets. */
#define UNCONFIRMED_QUIET_TIME SECONDS(8)

struct socket_path {
    char text[PATH_MAX];
};

static struct socket_path path_of(const struct convergence *convergence, const char *daemon)
{
    struct socket_path path;

    (void)snprintf(path.text, sizeof path.text, "%s/%s.vty", convergence->vty_directory, daemon);
    return path;
}

/* Returns when the daemon created its vty socket, which it does as it starts; or 0. */
static msec_t start_of(const struct convergence *convergence, const char *daemon)
{
    struct stat status;

    if (stat(path_of(convergence, daemon).text, &status) < 0)
        return 0;
    return SECONDS(status.st_mtim.tv_sec) + status.st_mtim.tv_nsec / 1000000;
}

struct frr_instance convergence_frr_instance(const struct convergence *convergence)
{
    struct frr_instance instance = {{0}};
    char boot[BOOT_ID_SIZE];

    clock_boot_id(boot);
    if (start_of(convergence, "zebra"))
        (void)snprintf(instance.text, sizeof instance.text, "%s %lld %lld", boot,
                       (long long)start_of(convergence, "zebra"),
                       (long long)start_of(convergence, "bgpd"));
    return instance;
}

static bool frr_has_kept_running(const struct convergence *convergence)
{
    return *convergence->settings.converged.text &&
           strcmp(convergence->settings.converged.text,
                  convergence_frr_instance(convergence).text) == 0;
}

/* Stopping */

void convergence_stop(struct convergence *convergence)
{
    vty_cancel(&convergence->vty);
    alarm_cancel(&convergence->poll);
    alarm_cancel(&convergence->timer);
    expected_clear(&convergence->expected);
}

static void complete(struct convergence *convergence)
{
    convergence_stop(convergence);
    convergence->owner.complete(convergence->owner.arg);
}

static void on_timer(void *arg)
{
    struct convergence *convergence = arg;

    log_warning("bgp_timer has ended while waiting for %s; taking the table as it is",
                convergence->waiting_for.text);
    complete(convergence);
}

/* A poll */

/* Only a new peak in the number of routes counts as growth, so route churn causes no delay. */
static struct convergence_facts note_progress(struct convergence *convergence)
{
    struct convergence_facts facts = convergence->owner.facts(convergence->owner.arg);
    struct convergence_facts *peak = &convergence->peak;

    if (facts.routes > peak->routes || facts.unheld_routes > peak->unheld_routes || facts.backlog)
        convergence->quiet_since = clock_now();
    peak->routes = MAX(peak->routes, facts.routes);
    peak->unheld_routes = MAX(peak->unheld_routes, facts.unheld_routes);
    return facts;
}

/* The routes that we wait for may still be passing through zebra, so the quiet time starts at the
 * next poll. */
static void keep_waiting(struct convergence *convergence, const char *what)
{
    if (what)
        problem_set(&convergence->waiting_for, 0, "%s", what);
    convergence->quiet_since = clock_now() + POLL_INTERVAL;
    alarm_set(&convergence->poll, POLL_INTERVAL);
}

static void await_quiet(struct convergence *convergence, msec_t quiet_time)
{
    struct convergence_facts facts = note_progress(convergence);

    problem_set(&convergence->waiting_for, 0, "%s",
                facts.backlog ? facts.backlog : "the end of zebra's dump");
    if (facts.routes && clock_now() - convergence->quiet_since >= quiet_time)
        complete(convergence);
    else
        alarm_set(&convergence->poll, POLL_INTERVAL);
}

static msec_t confirmed_quiet_time(const struct convergence *convergence)
{
    return MAX(convergence->settings.quiet_time, SHORTEST_QUIET_TIME);
}

static void ask(struct convergence *convergence, const char *daemon, const char *command,
                vty_done_fn *done)
{
    vty_ask(&convergence->vty, convergence->loop, path_of(convergence, daemon).text, command, done,
            convergence);
}

static void check_expected(struct convergence *convergence)
{
    msec_t started = MAX(start_of(convergence, "zebra"), start_of(convergence, "bgpd"));
    bool has_started_recently = clock_wall() - started < convergence->settings.timer;

    if (has_started_recently &&
        expected_is_missing(&convergence->expected, &convergence->waiting_for))
        keep_waiting(convergence, NULL);
    else
        await_quiet(convergence, confirmed_quiet_time(convergence));
}

static void on_clients(void *arg, enum vty_result result, const char *text)
{
    if (result == VTY_REFUSED || strstr(text, "\nbgp "))
        check_expected(arg);
    else
        keep_waiting(arg, "bgpd to connect to zebra");
}

static void on_peers(void *arg, enum vty_result result, const char *text)
{
    struct convergence *convergence = arg;

    if (result == VTY_ABSENT)
        check_expected(convergence);
    else if (result != VTY_ANSWERED)
        keep_waiting(convergence, "an answer from bgpd");
    else if (!bgp_peers_are_done(text, &convergence->expected, &convergence->waiting_for))
        keep_waiting(convergence, NULL);
    else
        ask(convergence, "zebra", "show zebra client summary", on_clients);
}

/* The older FPM module has no counters. Its answer still shows that zebra is not stuck. */
static void on_queue(void *arg, enum vty_result result, const char *text)
{
    struct convergence *convergence = arg;
    bool has_eoiu = note_progress(convergence).has_eoiu;
    json_t *counters = json_loads(text, 0, NULL);
    bool has_queued = json_int_at(counters, "obuf-bytes", 0) > 0;

    json_decref(counters);
    if (result == VTY_SILENT || has_queued)
        keep_waiting(convergence, has_queued ? "zebra to empty its queue" : "an answer from zebra");
    else if (has_eoiu || (result != VTY_ABSENT && frr_has_kept_running(convergence)))
        await_quiet(convergence, confirmed_quiet_time(convergence));
    else if (result != VTY_ABSENT)
        ask(convergence, "bgpd", BGP_PEERS_COMMAND, on_peers);
    else if (convergence->settings.is_warm)
        keep_waiting(convergence, "BGP_STATE_TABLE, as FRR's vty sockets cannot be reached");
    else
        await_quiet(convergence, UNCONFIRMED_QUIET_TIME);
}

static void on_poll(void *arg)
{
    ask(arg, "zebra", "show fpm counters json", on_queue);
}

/* Starting */

void convergence_init(struct convergence *convergence, struct ev_loop *loop,
                      const char *vty_directory, const struct convergence_owner *owner)
{
    *convergence =
        (struct convergence){.loop = loop, .vty_directory = vty_directory, .owner = *owner};
    alarm_init(&convergence->poll, loop, on_poll, convergence);
    alarm_init(&convergence->timer, loop, on_timer, convergence);
}

void convergence_start(struct convergence *convergence, const struct convergence_settings *settings)
{
    convergence_stop(convergence);
    convergence->settings = *settings;
    convergence->peak = (struct convergence_facts){0};
    alarm_set(&convergence->timer, settings->timer);
    keep_waiting(convergence, "zebra's dump");
}
