/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/boot.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runners/lacp/boot/rebuild.h"
#include "runners/lacp/boot/standin.h"
#include "util/alloc.h"
#include "util/json.h"
#include "util/managed.h"
#include "util/proc.h"
#include "util/rundir.h"

enum {
    REBUILDS_PER_TURN = 16
};

struct boot {
    struct context *context;
    struct lag_list *lags;
    size_t count;
    struct roster_lag *roster;
    struct strmap by_name;
    struct strmap dismissed; /* A set of ports. */
    struct boot_standin *standin;
    ev_child process;
    bool is_configured;
    bool is_warm;
    struct alarm batch;
    size_t rebuilt; /* How far the batch has come in `roster`. */
};

/* Reading the saved state */

/* The directory may be shared with teamds that are not ours. Without a device to bear our alias,
 * only the name tells. */
static void list_saved(const char *path, struct strmap *names)
{
    DIR *directory = opendir(path);

    if (!directory)
        return;
    for (const struct dirent *entry; (entry = readdir(directory));) {
        char name[IFNAME_SIZE];

        copy_text(name, MIN(strcspn(entry->d_name, ".") + 1, sizeof name), entry->d_name);
        if (is_portchannel_name(name))
            strmap_add(names, name);
    }
    closedir(directory);
}

static bool read_lag(const struct context *context, const char *name, struct roster_lag *lag)
{
    struct netdev dev = {.is_team = true};
    int error = netdev_get_by_name(context->route, name, &dev);

    if ((error && error != -ENODEV) || !dev.is_team ||
        !roster_read(context->lacp_directory, name, dev.ifindex, lag))
        return false;
    if (!json_object_size(json_object_get(lag->startup, "ports"))) /* We never give any. */
        return true;
    roster_clear(lag);
    return false;
}

static void read_roster(struct boot *boot)
{
    struct strmap names = {0};

    list_saved(boot->context->lacp_directory, &names);
    boot->roster = xcalloc(names.count + 1, sizeof *boot->roster);
    FOR_EACH_KEY(each, &names)
        if (read_lag(boot->context, each.key, &boot->roster[boot->count]))
            *strmap_slot(&boot->by_name, each.key) = &boot->roster[boot->count++];
    strmap_clear(&names, NULL);
}

/* The stand-in */

static bool is_active(const struct boot *boot)
{
    return boot && boot->standin;
}

static void release(struct boot *boot)
{
    if (boot->standin)
        boot_standin_close(boot->standin);
    for (size_t i = 0; i < boot->count; i++)
        roster_clear(&boot->roster[i]);
    free(boot->roster);
    strmap_clear(&boot->by_name, NULL);
    strmap_clear(&boot->dismissed, NULL);
    boot->standin = NULL;
    boot->roster = NULL;
    boot->count = 0;
}

static void release_if_over(struct boot *boot)
{
    if (boot->is_configured && boot->context->may_remove && !ev_is_active(&boot->process) &&
        !alarm_is_set(&boot->batch))
        release(boot);
}

static void on_standin_ended(struct ev_loop *loop, ev_child *watcher, int events UNUSED)
{
    if (watcher->rstatus)
        log_warning("the boot stand-in has ended (%s)", proc_ending(watcher->rstatus).text);
    ev_child_stop(loop, watcher);
    release_if_over(watcher->data);
}

/* It ends with us, since nobody else would tell it of a change in CONFIG_DB. */
static _Noreturn void run_standin(struct boot_standin *standin, pid_t parent)
{
    sigset_t none;

    prctl(PR_SET_NAME, BOOT_STANDIN_NAME);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    (void)signal(SIGTERM, SIG_DFL);
    (void)signal(SIGINT, SIG_DFL);
    (void)signal(SIGHUP, SIG_IGN);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    if (getppid() == parent)
        boot_standin_run(standin, -1);
    log_flush();
    _exit(EXIT_SUCCESS);
}

/* A process of its own keeps time while this one starts a thousand others. */
static void fork_standin(struct boot *boot)
{
    pid_t parent = getpid();
    pid_t pid = fork();

    if (pid == 0) {
        netlink_close(boot->context->route);
        teamdrv_close(boot->context->driver);
        run_standin(boot->standin, parent);
    }
    if (pid < 0) {
        log_error("cannot start the boot stand-in: %s", strerror(errno));
    } else {
        ev_child_set(&boot->process, pid, 0);
        ev_child_start(boot->context->loop, &boot->process);
    }
    boot_standin_detach(boot->standin);
}

/* Comparing with CONFIG_DB */

/* Why teamd will not say what the stand-in says on any member of this LAG, or NULL. */
static const char *lag_objection(const struct boot *boot, const struct roster_lag *saved,
                                 const struct portchannel *lag)
{
    if (!boot->is_warm)
        return "the start is cold";
    if (!lag || !lag->configured)
        return boot->context->may_remove ? "the LAG is no longer configured" : NULL;

    const struct lag_settings *settings = &lag->settings;
    const struct mac *address =
        settings->system_mac == SYSTEM_MAC_GIVEN ? &settings->mac : &boot->context->device_mac;
    if (settings->is_static)
        return "the LAG is static now";
    if (settings->known & SETTING_ADMIN_STATUS && !settings->admin_up)
        return "the LAG is to be down";
    if (settings->system_mac != SYSTEM_MAC_UNSET && !mac_equal(address, &saved->address))
        return "system_mac has changed";
    return NULL;
}

static bool is_to_be_up(const struct context *context, const char *port)
{
    return fields_is(sonicdb_client_entry(context->db, CONFIG_PORTS, port), "admin_status", "up");
}

static const char *member_objection(const struct context *context, const struct portchannel *lag,
                                    const struct roster_member *member)
{
    const struct fields *port = sonicdb_client_entry(context->db, CONFIG_PORTS, member->name);

    if (!lag || !lag->configured)
        return NULL;
    if (!membership_has(&context->membership, lag->name, member->name))
        return context->may_remove ? "it is no longer a member" : NULL;
    if ((port || context->may_remove) && !is_to_be_up(context, member->name))
        return "the port is to be down";
    if (lag->settings.known & SETTING_LACP_KEY && member->key_is_known &&
        member->configured_key != lag->settings.lacp_key)
        return "lacp_key has changed";
    return NULL;
}

static void dismiss(struct boot *boot, const char *lag, const char *port, const char *reason)
{
    struct netlink *route = boot->context->route;
    struct netdev dev;

    if (strmap_get(&boot->dismissed, port))
        return;
    strmap_add(&boot->dismissed, port);
    log_info("%s/%s: the boot stand-in falls silent (%s)", lag, port, reason);
    if (boot_standin_dismiss(boot->standin, port) && !is_to_be_up(boot->context, port) &&
        netdev_get_by_name(route, port, &dev) == 0 && !dev.master)
        netdev_set_admin(route, dev.ifindex, false);
}

/* Returns whether the LAG as a whole may still be spoken for. */
static bool review(struct boot *boot, const struct roster_lag *saved)
{
    const struct portchannel *lag = lag_list_find(boot->lags, saved->name);
    const char *objection = lag_objection(boot, saved, lag);

    for (size_t i = 0; i < saved->count; i++) {
        const struct roster_member *member = &saved->members[i];
        const char *reason = objection ? objection : member_objection(boot->context, lag, member);

        if (reason)
            dismiss(boot, saved->name, member->name, reason);
    }
    return !objection;
}

void boot_review(struct boot *boot, const char *lag)
{
    if (!is_active(boot) || !boot->is_configured)
        return;
    if (lag) {
        const struct roster_lag *saved = strmap_get(&boot->by_name, lag);

        if (saved)
            review(boot, saved);
        return;
    }
    for (size_t i = 0; i < boot->count; i++)
        review(boot, &boot->roster[i]);
    release_if_over(boot);
}

/* Making the devices. Whatever fails or is left out here is done later in the ordinary way. */

static bool may_enslave(const struct boot *boot, const struct portchannel *lag, const char *port)
{
    return !strmap_get(&boot->dismissed, port) && is_to_be_up(boot->context, port) &&
           membership_has(&boot->context->membership, lag->name, port) &&
           members_port_is_ready(boot->context, port);
}

static void rebuild(struct boot *boot, const struct roster_lag *saved,
                    const struct portchannel *lag)
{
    const struct context *context = boot->context;
    struct netdev dev;

    if (!review(boot, saved) || !lag->configured || lag->settings.refused ||
        lag->process.state != PROCESS_ABSENT || context->shutting_down)
        return;
    int team = rebuild_device(context->route, context->driver, saved, lag->settings.mtu);
    if (team < 0) {
        if (team != -EEXIST)
            log_warning("%s: cannot make the device: %s", lag->name, strerror(-team));
        return;
    }
    for (size_t i = 0; i < saved->count; i++) {
        const char *port = saved->members[i].name;

        if (!may_enslave(boot, lag, port) || netdev_get_by_name(context->route, port, &dev) ||
            dev.master)
            continue;
        int error = rebuild_member(context->route, context->driver, saved, team, dev.ifindex);
        if (error)
            log_warning("%s/%s: cannot join: %s", lag->name, port, strerror(-error));
        else
            log_info("%s/%s: joined", lag->name, port);
    }
    netdev_set_carrier(context->route, team, true);
    netdev_set_admin(context->route, team, true);
}

static void hold_launches(const struct boot *boot, bool hold)
{
    for (size_t i = 0; i < boot->count; i++) {
        struct portchannel *lag = lag_list_find(boot->lags, boot->roster[i].name);

        /* On a device that has members, SONiC's files would pass for those of a running LAG. */
        if (lag && boot->roster[i].running)
            lag->awaits_batch = hold;
    }
}

static void on_batch(void *arg)
{
    struct boot *boot = arg;

    for (int i = 0; i < REBUILDS_PER_TURN && boot->rebuilt < boot->count; i++) {
        const struct roster_lag *saved = &boot->roster[boot->rebuilt++];
        const struct portchannel *lag = lag_list_find(boot->lags, saved->name);

        if (lag && lag->awaits_batch)
            rebuild(boot, saved, lag);
    }
    if (boot->rebuilt < boot->count) {
        alarm_set(&boot->batch, 0);
        return;
    }
    hold_launches(boot, false);
    lag_list_wake_all(boot->lags);
    release_if_over(boot);
}

void boot_configure(struct boot *boot, bool warm)
{
    if (!is_active(boot))
        return;
    boot->is_configured = true;
    boot->is_warm = warm;
    if (warm) {
        hold_launches(boot, true);
        alarm_set(&boot->batch, 0);
    }
    boot_review(boot, NULL);
}

struct boot *boot_start(struct context *context, struct lag_list *lags)
{
    struct boot *boot = xmalloc(sizeof *boot);

    *boot = (struct boot){.context = context, .lags = lags};
    ev_init(&boot->process, on_standin_ended);
    boot->process.data = boot;
    alarm_init(&boot->batch, context->loop, on_batch, boot);
    read_roster(boot);
    if (boot->count) {
        mkdir(TEAMD_RUN_DIRECTORY, 0755);
        int error = boot_standin_open(boot->roster, boot->count, 0, &boot->standin);

        if (error)
            log_error("cannot start the boot stand-in: %s", strerror(-error));
    }
    if (!boot->standin) {
        boot_free(boot);
        return NULL;
    }
    log_info("the boot stand-in speaks for %zu LAGs until their teamds do", boot->count);
    fork_standin(boot);
    return boot;
}

void boot_free(struct boot *boot)
{
    if (!boot)
        return;
    if (ev_is_active(&boot->process))
        kill(boot->process.pid, SIGKILL);
    ev_child_stop(boot->context->loop, &boot->process);
    alarm_cancel(&boot->batch);
    release(boot);
    free(boot);
}
