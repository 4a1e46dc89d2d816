/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/portchannel.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "teammgrd/device.h"
#include "teammgrd/saved.h"

enum {
    RETRY_MS = 1000,
    TEAMD_SETTINGS = SETTING_FAST_RATE | SETTING_MIN_LINKS | SETTING_FALLBACK,
};

void portchannel_init(struct portchannel *lag, struct context *context, const char *name,
                      void (*wake)(void *arg), void *arg)
{
    *lag = (struct portchannel){
        .context = context, .wake = wake, .arg = arg, .settings = lag_settings_default()};
    copy_text(lag->name, sizeof lag->name, name);
    alarm_init(&lag->retry, context->loop, wake, arg);
    join_slot_init(&lag->join_slot, &context->joining, context->loop, wake, arg);
    process_init(&lag->process, context->loop, lag->name, wake, arg);
}

void portchannel_forget(struct portchannel *lag)
{
    ctl_call_cancel(&lag->call);
    alarm_cancel(&lag->retry);
    join_slot_forget(&lag->join_slot);
    process_forget(&lag->process);
    members_forget(&lag->members);
}

static bool has_device(const struct portchannel *lag, struct netdev *dev)
{
    return netdev_get_by_name(lag->context->route, lag->name, dev) == 0 && dev->is_team;
}

static bool is_name_taken(const struct portchannel *lag)
{
    struct netdev dev;

    return netdev_get_by_name(lag->context->route, lag->name, &dev) == 0 && !dev.is_team;
}

void portchannel_configure(struct portchannel *lag, const struct fields *entry)
{
    const struct lag_settings before = lag->settings;
    struct netdev dev;

    lag->configured = entry != NULL;
    lag->wake(lag->arg);
    if (!entry)
        return;
    lag_settings_update(&lag->settings, lag->name, entry);
    if (before.learn_mode && !lag->settings.learn_mode)
        lag->dropped |= SETTING_LEARN_MODE;
    if (before.system_mac && !lag->settings.system_mac)
        lag->dropped |= SETTING_SYSTEM_MAC;
    lag->launched_cold = false;
    lag->unsent = SETTING_ALL;
    lag->unapplied = SETTING_ALL;
    lag->unpublished = true;

    /* A warm stop leaves the device, and is not ours to undo. Without one, nothing is at stake. */
    if (lag->process.state == PROCESS_STOPPED && !has_device(lag, &dev))
        process_resume(&lag->process);
}

/* Launching */

/* A LAG that carries on keeps the address that its partner knows, even if an upgrade has changed
 * the one in CONFIG_DB. `dev` is its device, if it has one and carries on. */
static struct mac launch_address(const struct portchannel *lag, const struct netdev *dev,
                                 const struct saved_lag *saved)
{
    if (lag->settings.system_mac == SYSTEM_MAC_GIVEN)
        return lag->settings.mac;
    if (lag->settings.system_mac == SYSTEM_MAC_DEVICE)
        return lag->context->device_mac;
    if (dev && members_any_enslaved(lag, dev->ifindex))
        return mac_from_hwaddr(&dev->addr);
    return mac_is_assignable(&saved->mac) ? saved->mac : lag->context->device_mac;
}

static void launch(struct portchannel *lag)
{
    const struct context *context = lag->context;
    struct lag_settings *settings = &lag->settings;
    bool warm = lag->start_warm || lag->process.interrupted;
    struct saved_lag saved = {0};
    struct netdev dev;
    bool exists = has_device(lag, &dev);

    /* teamd -r would delete it. */
    bool taken = is_name_taken(lag);
    if (taken && !lag->name_taken)
        log_error("%s: waiting, as another kind of device has that name", lag->name);
    lag->name_taken = taken;
    if (taken)
        return;
    if (warm)
        saved = saved_lag_read(context->lacp_directory, lag->name);
    /* A bad value keeps a new LAG from being made, but never an old one from coming back. */
    if (settings->refused && !exists && !saved.exists)
        return;
    lag_settings_inherit(settings, &saved.settings);
    if (saved.exists && saved.settings.is_static != settings->is_static) {
        warm = false;
        saved = (struct saved_lag){0};
    }
    if (!exists || !warm)
        settings->known = SETTING_ALL; /* A new device has nothing to keep: defaults will do. */

    struct mac mac = launch_address(lag, warm && exists ? &dev : NULL, &saved);
    char *config = lag_settings_teamd_config(settings, lag->name, &mac);
    char *teamd = (char *)context->teamd_path;
    char *directory = (char *)context->lacp_directory;
    char *const warm_argv[] = {teamd,  "-w", "-o",      "-t", lag->name, "-c",
                               config, "-L", directory, "-g", "-d",      NULL};
    char *const cold_argv[] = {teamd, "-r",      "-t", lag->name, "-c", config,
                               "-L",  directory, "-g", "-d",      NULL};

    process_launch(&lag->process, warm ? warm_argv : cold_argv);
    lag->launched_cold = !warm && lag->process.state == PROCESS_STARTING;
    if (lag->process.state == PROCESS_STARTING)
        log_info("%s: starting teamd %s", lag->name, warm ? "warm" : "cold");
    free(config);
}

/* Talking to teamd */

void portchannel_retry_unanswered(struct portchannel *lag, const struct ctl_reply *reply)
{
    log_limited(&lag->log_limit, clock_now(), "%s: teamd does not answer: %s", lag->name,
                reply->text);
    alarm_set_within(&lag->retry, RETRY_MS);
}

static void on_runner_name(void *arg, int error, const struct ctl_reply *reply)
{
    struct portchannel *lag = arg;

    if (error || reply->error) {
        portchannel_retry_unanswered(lag, reply);
        return;
    }
    if (strcmp(reply->text, "lacp") == 0)
        lag->runner = "lacp";
    else
        lag->runner = strcmp(reply->text, "loadbalance") == 0 ? "loadbalance" : "another runner";
    if (!(lag->settings.known & SETTING_STATIC))
        lag->settings.is_static = strcmp(lag->runner, "loadbalance") == 0;
    /* SONiC's tlm_teamd gives up on a late teamd until the next event on this key. */
    outbox_touch(&lag->context->outbox, lag->name);
    lag->wake(lag->arg);
}

static const char *item_path(unsigned setting)
{
    if (setting == SETTING_FAST_RATE)
        return "runner.fast_rate";
    return setting == SETTING_MIN_LINKS ? "runner.min_ports" : "runner.fallback";
}

static void on_setting_sent(void *arg, int error, const struct ctl_reply *reply)
{
    struct portchannel *lag = arg;

    if (error) {
        lag->unsent |= lag->sending;
        portchannel_retry_unanswered(lag, reply);
        return;
    }
    if (reply->error)
        log_limited(&lag->log_limit, clock_now(), "%s: teamd refuses to set %s: %s", lag->name,
                    item_path(lag->sending), reply->text);
    lag->wake(lag->arg);
}

/* Setting an item to the value that it has changes nothing, so there is no need to ask first. */
static void send_next_setting(struct portchannel *lag)
{
    const struct lag_settings *settings = &lag->settings;
    unsigned due = settings->is_static ? 0 : lag->unsent & settings->known & TEAMD_SETTINGS;
    char min_ports[16];
    const char *value = min_ports;

    if (!due)
        return;
    (void)snprintf(min_ports, sizeof min_ports, "%u", MAX(settings->min_links, 1));
    if (due & SETTING_MIN_LINKS) {
        lag->sending = SETTING_MIN_LINKS;
    } else if (due & SETTING_FAST_RATE) {
        lag->sending = SETTING_FAST_RATE;
        value = settings->fast_rate ? "true" : "false";
    } else {
        lag->sending = SETTING_FALLBACK;
        value = settings->fallback ? "true" : "false";
    }
    lag->unsent &= ~lag->sending;
    const struct ctl_request request = {"StateItemValueSet", {item_path(lag->sending), value}};
    ctl_call_start(lag->context->ctl, &lag->call, lag->name, &request, on_setting_sent, lag);
}

/* Steps */

static void meet_new_teamd(struct portchannel *lag)
{
    lag->generation = lag->process.generation;
    lag->runner = lag->launched_cold ? lag_settings_runner(&lag->settings) : NULL;
    lag->unsent = lag->launched_cold ? 0 : SETTING_ALL;
    lag->unapplied = SETTING_ALL;
    lag->unpublished = true;
    lag->launched_cold = false;
    lag->start_warm = false;
    members_meet_new_teamd(&lag->members);
}

static void maintain(struct portchannel *lag)
{
    static const struct ctl_request ask_runner = {"StateItemValueGet", {"setup.runner_name"}};
    struct netdev dev;

    if (lag->generation != lag->process.generation)
        meet_new_teamd(lag);
    /* Without a device, teamd is still starting or about to stop; either will wake us. */
    if (!has_device(lag, &dev))
        return;
    lag->ifindex = dev.ifindex;
    device_apply(lag, &dev);
    device_publish(lag);

    if (!lag->runner) {
        ctl_call_start(lag->context->ctl, &lag->call, lag->name, &ask_runner, on_runner_name, lag);
    } else if (strcmp(lag->runner, lag_settings_runner(&lag->settings)) != 0) {
        log_info("%s: making the LAG anew, to go from %s to %s", lag->name, lag->runner,
                 lag_settings_runner(&lag->settings));
        process_stop(&lag->process);
    } else {
        members_step(lag);
        process_set_member_count(&lag->process, lag->members.count);
        if (!lag->call)
            send_next_setting(lag);
    }
}

/* Returns true once nothing is left. */
static bool dismantle(struct portchannel *lag)
{
    const struct context *context = lag->context;
    struct netdev dev;
    bool exists = has_device(lag, &dev);

    /* A fast reboot stops teamd first, and counts on the device staying. */
    if (context->shutting_down && lag->process.state == PROCESS_STOPPED)
        return true;
    if (lag->process.state == PROCESS_STARTING || lag->process.state == PROCESS_STOPPING)
        return false;
    lag->ifindex = exists ? dev.ifindex : 0;
    if (!context->shutting_down)
        members_step(lag);
    if (lag->call)
        return false;
    process_stop(&lag->process);
    if (lag->process.state != PROCESS_ABSENT)
        return false;

    int error = exists ? netdev_delete(context->route, dev.ifindex) : 0;
    if (error && error != -ENODEV)
        log_error("%s: cannot delete the device: %s", lag->name, strerror(-error));
    if (!is_name_taken(lag)) /* A file of that name would be a member's. */
        saved_lag_remove(context->lacp_directory, lag->name);
    log_info("%s: removed", lag->name);
    return true;
}

/* Whether we took on a teamd that the teammgrd before us was already removing. */
static bool was_adopted_too_late(const struct portchannel *lag)
{
    bool has_answered = lag->generation == lag->process.generation && lag->runner;
    struct netdev dev;

    return lag->process.state == PROCESS_STOPPED && !has_answered && !has_device(lag, &dev);
}

bool portchannel_step(struct portchannel *lag)
{
    if (lag->context->shutting_down) {
        ctl_call_cancel(&lag->call);
        return !dismantle(lag);
    }
    if (lag->call)
        return true;
    if (!lag->configured && lag->context->may_remove)
        return !dismantle(lag);
    if (!lag->settings.known)
        return true; /* Found in the kernel, while CONFIG_DB may still be loading. */
    if (was_adopted_too_late(lag))
        process_resume(&lag->process);
    if (lag->process.state == PROCESS_ABSENT && !lag->awaits_batch)
        launch(lag);
    else if (lag->process.state == PROCESS_RUNNING)
        maintain(lag);
    if (!lag->call)
        join_slot_release(&lag->join_slot);
    return true;
}
