/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver takes only a port that is down, and a server's NIC may need seconds to find its link
 * again. So the device is made first, and each port is opened just once, by enslaving it. */
#include "teamd/early.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "runners/lacp/boot/rebuild.h"
#include "runners/lacp/boot/standin.h"
#include "util/notify.h"
#include "util/rundir.h"
#include "wr/teamd/memfile.h"

static bool is_same(const json_t *a, const json_t *b)
{
    return a == b || json_equal(a, b);
}

/* Keeps the members on which the daemon will say what its predecessor said. */
static void keep_unchanged(struct roster_lag *lag, const json_t *config)
{
    bool lag_is_same = is_same(json_at(lag->startup, "hwaddr"), json_at(config, "hwaddr")) &&
                       is_same(json_at(lag->startup, "runner"), json_at(config, "runner"));

    for (size_t i = lag->count; i-- > 0;) {
        const char *name = lag->members[i].name;
        const json_t *port = json_object_get(json_at(config, "ports"), name);

        if (lag_is_same && port &&
            is_same(json_object_get(json_at(lag->startup, "ports"), name), port))
            continue;
        log_info("%s/%s: not speaking for it, as %s", lag->name, name,
                 port ? "the configuration has changed" : "the configuration does not name it");
        roster_remove(lag, i);
    }
}

static int open_stop_signals(void)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    return signalfd(-1, &signals, SFD_CLOEXEC);
}

static bool has_had_daemon(const char *lag)
{
    int invocation = memfile_open(lag, MEMFILE_INVOCATION, O_RDONLY);

    if (invocation >= 0)
        close(invocation);
    return invocation >= 0 || access(rundir_pid_file(lag).text, F_OK) == 0;
}

static int stand_in(struct netlink *route, const struct roster_lag *lag)
{
    struct boot_standin *standin = NULL;
    struct teamdrv *driver = NULL;
    int stop = open_stop_signals();
    int error = teamdrv_open(&driver);
    int team = error ? error : rebuild_device(route, driver, lag, 0);

    teamdrv_close(driver);
    if (team > 0) /* Any that there is was left by a daemon of an earlier device. */
        memfile_remove(lag->name, MEMFILE_INVOCATION);
    error = team < 0 ? team : boot_standin_open(lag, 1, team, &standin);
    if (!error) {
        log_info("%s: speaking for %zu members until its teamd does", lag->name, lag->count);
        notify_ready();
        boot_standin_run(standin, stop);
        boot_standin_close(standin);
    }
    close(stop);
    if (team > 0 && !has_had_daemon(lag->name)) {
        log_info("%s: deleting the device, which no teamd has taken", lag->name);
        netdev_delete(route, team);
    }
    return error;
}

enum exit_code early_run(const char *state_directory, const json_t *config)
{
    const char *name = json_string_at(config, "device", "");
    struct netlink *route = NULL;
    struct roster_lag lag = {0};
    struct netdev dev;
    int error = netlink_open(NETLINK_ROUTE, &route);

    prctl(PR_SET_NAME, BOOT_STANDIN_NAME);
    if (!error && netdev_get_by_name(route, name, &dev) == -ENODEV &&
        roster_read(state_directory, name, 0, &lag))
        keep_unchanged(&lag, config);
    if (lag.count)
        error = stand_in(route, &lag);
    else if (!error)
        log_info("%s: no member needs a stand-in", name);
    if (error)
        log_error("%s: cannot stand in: %s", name, strerror(-error));
    else
        notify_ready();
    roster_clear(&lag);
    netlink_close(route);
    return error ? EXIT_FAILED : EXIT_CLEAN;
}
