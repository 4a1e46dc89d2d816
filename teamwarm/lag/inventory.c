/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/lag/inventory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "teamwarm/lag/saved_state.h"
#include "teamwarm/lag/stop_note.h"
#include "teamwarm/ui/output.h"
#include "teamwarm/ui/suggest.h"
#include "util/alloc.h"
#include "util/ctlbatch.h"
#include "util/ctlclient.h"
#include "util/pidfile.h"
#include "util/proc.h"
#include "util/progress.h"
#include "util/rundir.h"
#include "util/teamd_process.h"

/* The daemons */

/* All network namespaces share the run directory, and two may each have a LAG of one name. */
pid_t lag_listener(const char *name)
{
    pid_t pid = ctl_listener_pid(name);

    return pid && !proc_is_elsewhere(pid) ? pid : 0;
}

/* Who ran the LAG last, unless that daemon stopped in order and so removed its pid file. */
static pid_t recorded_pid(const char *name)
{
    struct invocation last;
    pid_t pid = pidfile_read(rundir_pid_file(name).text);

    if (!pid && saved_state_invocation(name, &last)) {
        pid = pidfile_read(last.pid_file);
        invocation_clear(&last);
    }
    return pid;
}

/* A daemon may have no control socket, or may have long stopped accepting on it. */
static void find_daemon(struct lag_status *lag)
{
    const char *name = lag->dev.name;
    pid_t listener = ctl_listener_pid(name);
    pid_t pid = listener ? listener : recorded_pid(name);

    if (!listener && !teamd_runs_lag(pid, name)) {
        lag->daemon = pid ? DAEMON_CRASHED : DAEMON_NONE;
    } else if (!proc_is_elsewhere(pid)) {
        lag->daemon = DAEMON_HUNG; /* Until it answers. */
        lag->pid = pid;
    }
}

static void take_answer(struct lag_status *lag, const struct ctl_question *question)
{
    const char *text = question->answer;
    struct problem problem;
    json_t *dump = text ? json_parse_object(text, strlen(text), &problem) : NULL;

    /* It is another namespace's, which only root could have told from its pid. */
    if (json_int_at(dump, "team_device.ifinfo.ifindex", lag->dev.ifindex) != lag->dev.ifindex) {
        json_decref(dump);
        dump = NULL;
        lag->daemon = DAEMON_NONE;
    }
    lag_status_read_dump(lag, dump);
    lag->answered_at = question->answered_at;
    if (lag->daemon != DAEMON_HUNG)
        return;
    if (!proc_is_alive(lag->pid))
        lag->daemon = recorded_pid(lag->dev.name) ? DAEMON_CRASHED : DAEMON_NONE;
    else if (question->error == -EACCES)
        lag->daemon = DAEMON_FORBIDDEN;
}

static void ask_daemons(struct lag_status *const lags[], size_t count)
{
    struct ctl_question *questions = xcalloc(count + 1, sizeof *questions);

    for (size_t i = 0; i < count; i++) {
        if (lag_has_device(lags[i]))
            find_daemon(lags[i]);
        if (lag_has_daemon(lags[i]))
            questions[i].lag = lags[i]->dev.name;
    }
    ctl_ask_all(&(struct ctl_request){.method = "StateDump"}, questions, count, INVENTORY_TIMEOUT);
    for (size_t i = 0; i < count; i++) {
        take_answer(lags[i], &questions[i]);
        free(questions[i].answer);
    }
    free(questions);
}

void inventory_refresh(struct lag_status *const lags[], size_t count)
{
    struct netlink *route = NULL;

    netlink_open(NETLINK_ROUTE, &route);
    for (size_t i = 0; i < count; i++) {
        struct netdev dev;

        lag_status_clear(lags[i]);
        if (route && netdev_get_by_name(route, lags[i]->dev.name, &dev) == 0)
            lags[i]->dev = dev;
        else
            lags[i]->dev.is_team = false;
    }
    netlink_close(route);
    ask_daemons(lags, count);
}

/* The list */

static struct lag_status *append(struct inventory *inventory, const char *name)
{
    inventory->lags = xrealloc(inventory->lags, (inventory->count + 1) * sizeof *inventory->lags);
    struct lag_status *lag = &inventory->lags[inventory->count++];

    *lag = (struct lag_status){0};
    copy_text(lag->dev.name, sizeof lag->dev.name, name);
    return lag;
}

static bool contains(const struct inventory *inventory, const char *name)
{
    FOR_EACH_LAG(lag, inventory)
        if (strcmp(lag->dev.name, name) == 0)
            return true;
    return false;
}

static void add_device(const struct netdev *dev, bool deleted UNUSED, void *inventory)
{
    if (dev->is_team)
        append(inventory, dev->name)->dev = *dev;
}

static int dump_devices(struct netlink *route, void *context)
{
    struct inventory *inventory = context;

    inventory->count = 0;
    return netdev_dump(route, true, add_device, inventory);
}

static int add_devices(struct inventory *inventory)
{
    struct netlink *route = NULL;
    int error = netlink_open(NETLINK_ROUTE, &route);

    if (!error)
        error = netlink_repeat_dump(route, dump_devices, inventory);
    netlink_close(route);
    if (error)
        complain("cannot list the team devices: %s", strerror(-error));
    return error;
}

/* If a daemon runs, the state is that of another namespace's LAG. */
static void add_saved_states(struct inventory *inventory, const char *extra_directory)
{
    struct words names = {0};

    saved_state_list(extra_directory, &names);
    FOR_EACH_WORD(name, &names) {
        if (contains(inventory, name) || teamd_runs_lag(recorded_pid(name), name))
            continue;
        char *directory = saved_state_find(name, extra_directory);
        if (directory)
            append(inventory, name);
        free(directory);
    }
    words_clear(&names);
}

static int refuse_name(const struct inventory *inventory, const char *name)
{
    struct words names = {0};

    FOR_EACH_LAG(lag, inventory)
        words_add(&names, lag->dev.name);
    complain("there is no team device %s in this network namespace%s", name,
             suggest(name, &names).text);
    words_clear(&names);
    return -ENODEV;
}

static int compare_lags(const void *a, const void *b)
{
    return strverscmp(((const struct lag_status *)a)->dev.name,
                      ((const struct lag_status *)b)->dev.name);
}

static int keep_named(struct inventory *inventory, const char *const *names,
                      bool (*is_known)(const char *name))
{
    size_t kept = 0;

    for (size_t i = 0; names[i]; i++) {
        if (contains(inventory, names[i]))
            continue;
        if (!is_known || !is_known(names[i]))
            return refuse_name(inventory, names[i]);
        append(inventory, names[i]);
    }
    FOR_EACH_LAG(lag, inventory) {
        if (text_is_one_of(lag->dev.name, names))
            inventory->lags[kept++] = *lag;
        else if (!inventory->others_stopped)
            inventory->others_stopped = lag_has_device(lag) && !lag_listener(lag->dev.name);
    }
    inventory->count = kept;
    return 0;
}

static void explain_absence(struct lag_status *lag, const char *extra_directory)
{
    int error = lag_has_device(lag) ? stop_note_age(&lag->dev, &lag->stopped_ago) : -ENOENT;

    lag->saved_in = saved_state_find(lag->dev.name, extra_directory);
    lag->stop_note_is_damaged = error && error != -ENOENT;
    if (!error)
        lag->daemon = DAEMON_STOPPED;
}

int inventory_list(struct inventory *inventory, const struct options *options,
                   bool (*is_known)(const char *name))
{
    *inventory = (struct inventory){.lags = xmalloc(sizeof *inventory->lags)};
    if (options_name_only_programs(options))
        return 0;
    progress_working("listing the LAGs");
    int error = add_devices(inventory);

    if (!error)
        add_saved_states(inventory, options->lacp_directory);
    if (!error && *options->lags)
        error = keep_named(inventory, options->lags, is_known);
    if (error) {
        inventory_clear(inventory);
        return error;
    }
    qsort(inventory->lags, inventory->count, sizeof *inventory->lags, compare_lags);
    return 0;
}

int inventory_take(struct inventory *inventory, const struct options *options)
{
    int error = inventory_list(inventory, options, NULL);

    if (error)
        return error;
    struct lag_status **all = xcalloc(inventory->count + 1, sizeof(struct lag_status *));
    for (size_t i = 0; i < inventory->count; i++)
        all[i] = &inventory->lags[i];
    progress_waiting(clock_now(), clock_now() + INVENTORY_TIMEOUT, "the daemons' answers");
    ask_daemons(all, inventory->count);
    free(all);
    FOR_EACH_LAG(lag, inventory)
        if (!lag_has_daemon(lag))
            explain_absence(lag, options->lacp_directory);
    return 0;
}

void inventory_clear(struct inventory *inventory)
{
    FOR_EACH_LAG(lag, inventory)
        lag_status_clear(lag);
    free(inventory->lags);
    *inventory = (struct inventory){0};
}
