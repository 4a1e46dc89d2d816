/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/manager.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "teammgrd/boot.h"
#include "teammgrd/lag_list.h"
#include "util/alloc.h"
#include "util/managed.h"

enum {
    MONITOR_BUFFER_SIZE = 4 << 20,
    RESCAN_DELAY_MS = 1000,
    /* A Redis that has restarted is filled key by key. Until that is over, a missing key is no
     * reason to remove anything. */
    LOADING_GRACE_MS = 5000,
};

static const struct sonicdb_application application = {"teammgrd", "teamd"};

struct manager {
    struct context context;
    struct lag_list *lags;
    struct boot *boot;
    struct netlink *monitor;
    ev_io link_events;
    struct alarm rescan;
    struct alarm grace;
    bool managing; /* The device MAC is known, and the LAGs have been taken on. */
    int error;
};

static void fail(struct manager *manager, int error)
{
    manager->error = error;
    ev_break(manager->context.loop, EVBREAK_ALL);
}

static const char *separator(const struct manager *manager, enum sonicdb_id id)
{
    return manager->context.layout->databases[id].separator;
}

static void wake_lag(void *lags, const char *lag, const char *port UNUSED)
{
    lag_list_wake(lags, lag);
}

static void wake_lags_of(const struct manager *manager, const char *port)
{
    membership_visit_port(&manager->context.membership, port, wake_lag, manager->lags);
}

/* Changes in the databases */

static void review_boot(void *arg, const char *lag, const char *port UNUSED)
{
    const struct manager *manager = arg;

    boot_review(manager->boot, lag);
}

static void on_lag_config(void *arg, const char *name)
{
    struct manager *manager = arg;
    const struct fields *entry = sonicdb_client_entry(manager->context.db, CONFIG_LAGS, name);

    if (!manager->managing)
        return;
    if (lag_name_is_valid(name))
        portchannel_configure(lag_list_add(manager->lags, name), entry);
    else if (entry)
        log_error(SONICDB_PORTCHANNEL "|%.64s: the name is refused: expected %s", name,
                  LAG_NAME_RULE);
    review_boot(manager, name, NULL);
}

static void on_member_config(void *arg, const char *key)
{
    struct manager *manager = arg;
    bool present = sonicdb_client_entry(manager->context.db, CONFIG_MEMBERS, key) != NULL;
    char *lag = xstrdup(key);
    char *port = lag;

    strsep(&port, separator(manager, SONICDB_CONFIG));
    if (port && lag_name_is_valid(lag) && ifname_is_valid(port)) {
        membership_set(&manager->context.membership, lag, port, present);
        lag_list_wake(manager->lags, lag);
        review_boot(manager, lag, NULL);
    } else if (present) {
        log_error(SONICDB_PORTCHANNEL_MEMBER "|%.64s: the key is refused: expected a LAG (%s), "
                                             "'%s' and a port (%s)",
                  key, LAG_NAME_RULE, separator(manager, SONICDB_CONFIG), IFNAME_RULE);
    }
    free(lag);
}

static void on_port_entry(void *arg, const char *port)
{
    wake_lags_of(arg, port);
}

static void on_port_config(void *arg, const char *port)
{
    struct manager *manager = arg;

    membership_visit_port(&manager->context.membership, port, review_boot, manager);
    wake_lags_of(manager, port);
}

static void on_macsec_entry(void *arg, const char *key)
{
    char *port = xstrdup(key);

    port[strcspn(port, separator(arg, SONICDB_STATE))] = '\0';
    wake_lags_of(arg, port);
    free(port);
}

/* The LAG may have become ready, or teamsyncd may have made its entry anew without our fields. */
static void on_lag_entry(void *arg, const char *name)
{
    struct manager *manager = arg;
    struct portchannel *lag = lag_list_find(manager->lags, name);

    if (lag) {
        lag->unconfirmed = true;
        lag_list_wake(manager->lags, name);
    }
}

static void republish_lost_mtu(void *arg, const char *name, const char *port)
{
    const struct manager *manager = arg;
    struct portchannel *lag = lag_list_find(manager->lags, name);

    if (!lag || fields_get(sonicdb_client_entry(manager->context.db, APPL_PORTS, port), "mtu"))
        return;
    members_republish(&lag->members, port);
    lag_list_wake(manager->lags, name);
}

static void on_published_port(void *arg, const char *port)
{
    struct manager *manager = arg;

    membership_visit_port(&manager->context.membership, port, republish_lost_mtu, manager);
}

/* Changes in the kernel */

static void on_link(const struct netdev *dev, bool deleted UNUSED, void *context)
{
    const struct manager *manager = context;

    lag_list_wake(manager->lags, dev->name);
    if (dev->master)
        lag_list_wake_device(manager->lags, dev->master);
    wake_lags_of(manager, dev->name);
}

static void on_link_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    struct manager *manager = watcher->data;
    int error = netdev_monitor_drain(manager->monitor, on_link, manager);

    if (error == -ENOBUFS) {
        alarm_set_within(&manager->rescan, RESCAN_DELAY_MS);
    } else if (error) {
        log_error("cannot read link events: %s", strerror(-error));
        fail(manager, error);
    }
}

static void on_team_listed(const struct netdev *dev, bool deleted UNUSED, void *context)
{
    const struct manager *manager = context;

    if (is_managed_lag(dev->name, dev->alias) && lag_name_is_valid(dev->name))
        lag_list_add(manager->lags, dev->name);
}

/* Finds the LAGs that were deleted from CONFIG_DB while we were away, and wakes them all. */
static void on_rescan(void *arg)
{
    struct manager *manager = arg;

    if (!manager->managing || manager->context.shutting_down)
        return;
    if (netdev_dump(manager->context.route, true, on_team_listed, manager) < 0)
        alarm_set(&manager->rescan, RESCAN_DELAY_MS);
    lag_list_wake_all(manager->lags);
}

/* Taking on the whole configuration */

static void on_grace_over(void *arg)
{
    struct manager *manager = arg;

    manager->context.may_remove = true;
    boot_review(manager->boot, NULL);
    lag_list_wake_all(manager->lags);
}

static void unconfigure(struct portchannel *lag)
{
    lag->configured = false;
}

static void mark_warm(struct portchannel *lag)
{
    lag->start_warm = true;
}

static void replay(struct manager *manager, enum source source, void (*take)(void *, const char *))
{
    FOR_EACH_KEY(each, sonicdb_client_table(manager->context.db, source))
        take(manager, each.key);
}

static void take_configuration(struct manager *manager, const struct mac *device_mac)
{
    struct context *context = &manager->context;
    bool first = !manager->managing;

    manager->managing = true;
    membership_clear(&context->membership);
    lag_list_for_each(manager->lags, unconfigure);
    replay(manager, CONFIG_MEMBERS, on_member_config);
    replay(manager, CONFIG_LAGS, on_lag_config);
    if (first) {
        bool warm = sonicdb_client_started_warm(context->db);

        log_info("%s start", warm ? "warm" : "cold");
        context->device_mac = *device_mac;
        if (warm)
            lag_list_for_each(manager->lags, mark_warm);
    }
    on_rescan(manager);
    if (sonicdb_client_was_interrupted(context->db))
        alarm_set(&manager->grace, LOADING_GRACE_MS);
    else
        context->may_remove = true;
    if (first)
        boot_configure(manager->boot, sonicdb_client_started_warm(context->db));
    else
        boot_review(manager->boot, NULL);
}

static const char *device_mac_text(const struct manager *manager)
{
    return fields_get(sonicdb_client_entry(manager->context.db, CONFIG_DEVICE, "localhost"), "mac");
}

/* The device MAC is also the sign that CONFIG_DB has been loaded. */
static void on_device_config(void *arg, const char *key UNUSED)
{
    struct manager *manager = arg;
    const struct sonicdb_client *db = manager->context.db;
    const char *text = device_mac_text(manager);
    struct mac mac;

    if (manager->context.may_remove || alarm_is_set(&manager->grace) ||
        manager->context.shutting_down)
        return;
    if (text && mac_parse(text, &mac) && mac_is_assignable(&mac)) {
        take_configuration(manager, &mac);
    } else if (!text && sonicdb_client_was_interrupted(db)) {
        log_warning("CONFIG_DB is not loaded yet; the LAGs stay as they are");
    } else {
        log_error(SONICDB_DEVICE_METADATA "|localhost: mac \"%.64s\" is refused: expected a "
                                          "unicast MAC address",
                  text ? text : "");
        if (!manager->managing)
            fail(manager, -EINVAL);
    }
}

static void republish(struct portchannel *lag)
{
    lag->unpublished = true;
    members_republish(&lag->members, NULL);
}

static void on_synced(void *arg)
{
    struct manager *manager = arg;

    manager->context.may_remove = false;
    alarm_cancel(&manager->grace);
    outbox_rewind(&manager->context.outbox);
    lag_list_for_each(manager->lags, republish);
    on_device_config(manager, NULL);
}

static void doubt_entries(struct portchannel *lag)
{
    lag->unconfirmed = true;
}

/* CONFIG_DB may be the one, and be empty or half loaded. */
static void on_flushed(void *arg)
{
    struct manager *manager = arg;

    manager->context.may_remove = false;
    alarm_cancel(&manager->grace);
    if (manager->managing && device_mac_text(manager))
        alarm_set(&manager->grace, LOADING_GRACE_MS);
    on_published_port(manager, NULL);
    lag_list_for_each(manager->lags, doubt_entries);
    lag_list_wake_all(manager->lags);
}

static void on_written(void *arg)
{
    struct manager *manager = arg;

    outbox_confirm(&manager->context.outbox);
    outbox_send(&manager->context.outbox, manager->context.db);
}

/* Starting and stopping */

static int open_kernel(struct manager *manager)
{
    int error = netlink_open(NETLINK_ROUTE, &manager->context.route);

    if (!error)
        error = teamdrv_open(&manager->context.driver);
    /* Before there is a monitor, or a connection to Redis, for its process to inherit. */
    if (!error)
        manager->boot = boot_start(&manager->context, manager->lags);
    if (!error)
        error = netdev_monitor_open(0, MONITOR_BUFFER_SIZE, &manager->monitor);
    if (error) {
        log_error("cannot reach the kernel's team devices: %s",
                  error == -ENOENT ? "it has no team driver" : strerror(-error));
        return error;
    }
    ev_io_init(&manager->link_events, on_link_events, netlink_fd(manager->monitor), EV_READ);
    manager->link_events.data = manager;
    ev_io_start(manager->context.loop, &manager->link_events);
    return 0;
}

struct manager *manager_start(struct ev_loop *loop, const struct sonicdb_layout *layout,
                              const char *teamd_path, const char *lacp_directory)
{
    static const struct sonicdb_table sources[] = {
        [CONFIG_DEVICE] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_DEVICE_METADATA,
                           on_device_config},
        [CONFIG_LAGS] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_PORTCHANNEL, on_lag_config},
        [CONFIG_MEMBERS] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_PORTCHANNEL_MEMBER,
                            on_member_config},
        [CONFIG_PORTS] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_PORT, on_port_config},
        [STATE_LAGS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_LAG_TABLE, on_lag_entry},
        [STATE_PORTS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_PORT_TABLE, on_port_entry},
        [STATE_MACSEC] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_MACSEC_SA_TABLE, on_macsec_entry},
        [STATE_WARM_FLAGS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_WARM_ENABLE_TABLE, NULL},
        [APPL_LAGS] = {SONICDB_APPL, SONICDB_FOLLOW, SONICDB_LAG_TABLE, on_lag_entry},
        [APPL_PORTS] = {SONICDB_APPL, SONICDB_FOLLOW_PRODUCED, SONICDB_PORT_TABLE,
                        on_published_port},
    };
    struct manager *manager = xcalloc(1, sizeof *manager);
    const struct sonicdb_client_setup setup = {
        .layout = layout,
        .application = &application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sources),
        .synced = on_synced,
        .flushed = on_flushed,
        .written = on_written,
        .arg = manager,
    };

    manager->context = (struct context){
        .loop = loop,
        .layout = layout,
        .teamd_path = teamd_path,
        .lacp_directory = lacp_directory,
        .ctl = ctl_client_new(loop),
    };
    join_limit_init(&manager->context.joining);
    manager->lags = lag_list_new(&manager->context);
    alarm_init(&manager->rescan, loop, on_rescan, manager);
    alarm_init(&manager->grace, loop, on_grace_over, manager);
    if (open_kernel(manager) < 0) {
        manager_finish(manager);
        return NULL;
    }
    manager->context.db = sonicdb_client_new(loop, &setup);
    return manager;
}

static void stop_if_running(struct portchannel *lag)
{
    if (lag->process.state == PROCESS_RUNNING)
        process_stop(&lag->process);
}

void manager_stop(struct manager *manager)
{
    struct context *context = &manager->context;

    if (context->shutting_down)
        return;
    if (!manager->managing ||
        sonicdb_warm_stop_requested(context->layout, application.flag,
                                    sonicdb_client_table(context->db, STATE_WARM_FLAGS))) {
        log_info("stopping: the LAGs are left in place");
        ev_break(context->loop, EVBREAK_ALL);
        return;
    }
    log_info("stopping cold: removing all LAGs");
    context->shutting_down = true;
    boot_free(manager->boot);
    manager->boot = NULL;
    /* All at once, so that few are still listening while the first delete their devices. */
    lag_list_for_each(manager->lags, stop_if_running);
    lag_list_wake_all(manager->lags);
}

static void resume(struct portchannel *lag)
{
    process_resume(&lag->process);
}

void manager_resume(struct manager *manager)
{
    if (!manager->context.shutting_down)
        lag_list_for_each(manager->lags, resume);
}

int manager_finish(struct manager *manager)
{
    struct context *context = &manager->context;
    int error = manager->error;

    boot_free(manager->boot);
    lag_list_free(manager->lags);
    alarm_cancel(&manager->rescan);
    alarm_cancel(&manager->grace);
    ev_io_stop(context->loop, &manager->link_events);
    netlink_close(manager->monitor);
    teamdrv_close(context->driver);
    netlink_close(context->route);
    sonicdb_client_free(context->db);
    ctl_client_free(context->ctl);
    outbox_clear(&context->outbox);
    membership_clear(&context->membership);
    free(manager);
    return error;
}
