/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "neighsyncd/sync.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/events.h"
#include "neighsyncd/restore.h"
#include "neighsyncd/settings.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "wr/restart.h"

#define LONGEST_ANSWER_TIME SECONDS(5)
#define SETTINGS_DELAY      ((msec_t)50) /* Lets a burst of configuration end. */

enum {
    MONITOR_BUFFER = 8 * 1024 * 1024
};

static const struct sonicdb_application application = {"neighsyncd", "swss"};
static const struct sonicdb_warm_timer answer_timer = {"swss", "neighsyncd_timer", 5, 9999};

struct sync {
    struct ev_loop *loop;
    struct sonicdb_client *db;
    struct netlink *route;
    struct netlink *monitor;
    struct kernel_observer observer;
    ev_io events;
    struct interfaces interfaces;
    struct table table;
    struct restore *restore; /* NULL if there was nothing to restore. */
    struct alarm publish;
    struct alarm settings_check;
    struct fields filter;   /* The settings under which the kernel was last read. */
    struct strmap old_keys; /* Until the start: those in the table... */
    struct strmap unpopped; /* ...and those of them that the consumer has not seen yet. */
    struct wr_restart restart;
    msec_t started;
    bool rebooted;
    bool must_read_kernel;
    bool failed;
};

static void request_publish(void *arg)
{
    struct sync *sync = arg;

    alarm_set_within(&sync->publish, 0);
}

static void fail(struct sync *sync, const char *action, int error)
{
    log_error("cannot %s: %s", action, strerror(-error));
    sync->failed = true;
    ev_break(sync->loop, EVBREAK_ALL);
}

/* The kernel */

static void on_neighbour(const struct neighbour *neighbour, bool deleted, void *context)
{
    struct sync *sync = context;
    const struct netdev *dev = link_table_by_index(sync->interfaces.links, neighbour->ifindex);

    /* An unknown interface is gone, or newer than our last reading; then its event follows. */
    if (!sync->started || neighbour->is_of_bridge || !dev)
        return;
    if (!sync->restore || !restore_intercepts(sync->restore, dev->name, neighbour, deleted))
        table_apply(&sync->table, dev->name, neighbour, deleted);
}

static void on_address(const struct ifaddr_entry *address, bool deleted, void *context)
{
    struct sync *sync = context;

    interfaces_note_address(&sync->interfaces, address, deleted);
}

/* A rename changes the keys. A deleted link may have had neighbours whose deletion the filter
 * ignores. In both cases we read the kernel's neighbours again. */
static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct sync *sync = context;
    const struct netdev *known = link_table_by_index(sync->interfaces.links, dev->ifindex);

    if (known && (deleted || strcmp(known->name, dev->name) != 0)) {
        sync->must_read_kernel = true;
        alarm_set_within(&sync->settings_check, SETTINGS_DELAY);
    }
    link_table_update(dev, deleted, sync->interfaces.links);
}

static void read_neighbours(struct sync *sync)
{
    sync->must_read_kernel = false;
    fields_reset(&sync->filter);
    settings_summarise_filter(sync->db, &sync->filter);
    table_forget_kernel(&sync->table);
    if (sync->restore)
        restore_forget_kernel(sync->restore);

    int error = neighbour_dump(sync->route, on_neighbour, sync);
    /* A deletion during the dump may have hidden another entry. */
    if (!error && kernel_events_are_waiting(sync->monitor))
        error = neighbour_dump(sync->route, on_neighbour, sync);
    if (error)
        fail(sync, "read the kernel's neighbours", error);
    request_publish(sync);
}

static void read_interfaces(struct sync *sync)
{
    int error = interfaces_load(&sync->interfaces, sync->route);

    if (error)
        fail(sync, "read the kernel's interfaces", error);
}

static void catch_up(void *arg)
{
    struct sync *sync = arg;
    int error = kernel_events_drain(sync->monitor, &sync->observer);

    if (error == -ENOBUFS && sync->started) {
        log_info("the kernel has dropped events; reading its neighbours again");
        read_interfaces(sync);
        read_neighbours(sync);
    } else if (error && error != -ENOBUFS) {
        fail(sync, "read the kernel's events", error);
    }
}

static void on_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    catch_up(watcher->data);
    request_publish(watcher->data);
}

/* Settings */

static void on_settings_check(void *arg)
{
    struct sync *sync = arg;
    struct fields filter = {0};

    settings_summarise_filter(sync->db, &filter);
    if (sync->started && (sync->must_read_kernel || !fields_equal(&filter, &sync->filter))) {
        catch_up(sync);
        read_neighbours(sync);
    }
    fields_clear(&filter);
}

static void on_setting(void *arg, const char *key UNUSED)
{
    struct sync *sync = arg;

    alarm_set_within(&sync->settings_check, SETTINGS_DELAY);
}

/* Publishing */

static void on_reconciled(const struct sync *sync)
{
    if (sync->restore)
        restore_finish(sync->restore);
    log_info("reconciled after %d ms", (int)(clock_now() - sync->started));
}

/* Other daemons wait for the flag only because a rebooted kernel lacks the neighbours. */
static void add_state(const struct sync *sync, struct sonicdb_batch *batch, const char *state)
{
    if (!sync->rebooted || sync->restart.state == WR_RESTART_RECONCILED)
        sonicdb_batch_set_field(batch, SONICDB_NEIGH_RESTORE_TABLE, "Flags", "restored", "true");
    sonicdb_batch_warm_state(batch, application.name, state);
}

/* STATE_DB is written after APPL_DB, so `reconciled` may go with the last differences. */
static void on_publish(void *arg)
{
    struct sync *sync = arg;
    struct sonicdb_batch appl_batch = {0};
    struct sonicdb_batch state_batch = {0};

    if (!sonicdb_client_can_write(sync->db))
        return;
    catch_up(sync);
    if (sync->failed)
        return;
    bool is_starting_warm = sync->restart.is_warm && sync->restart.state != WR_RESTART_RECONCILED;
    bool is_last = table_take_changes(&sync->table, !is_starting_warm, &appl_batch);
    size_t held = sync->restore ? restore_undecided_count(sync->restore) : 0;

    if (wr_restart_advance(&sync->restart, held, is_last))
        on_reconciled(sync);
    for (const char *state; (state = wr_restart_take_announcement(&sync->restart));)
        add_state(sync, &state_batch, state);
    sonicdb_client_write(sync->db, &appl_batch, &state_batch);
    if (!is_last)
        request_publish(sync);
}

/* Reading Redis */

static void on_reading(void *arg)
{
    struct sync *sync = arg;

    wr_view_forget_old(sync->table.neighbours);
    strmap_clear(&sync->old_keys, NULL);
    strmap_clear(&sync->unpopped, NULL);
}

static void on_old_entry(void *arg, const struct sonicdb_found *found)
{
    struct sync *sync = arg;

    wr_view_restore(sync->table.neighbours, found->key, found->entry);
    if (!sync->started)
        strmap_add(&sync->old_keys, found->key);
    if (!sync->started && found->is_pending)
        strmap_add(&sync->unpopped, found->key);
}

static void begin_restore(struct sync *sync, const struct strmap *keys)
{
    msec_t timer = sonicdb_warm_timer(sonicdb_client_table(sync->db, CONFIG_TIMERS), &answer_timer);
    const struct restore_setup setup = {
        .loop = sync->loop,
        .route = sync->route,
        .table = &sync->table,
        .answer_time = MIN(timer, LONGEST_ANSWER_TIME),
        .rebooted = sync->rebooted,
        .catch_up = catch_up,
        .progressed = request_publish,
        .arg = sync,
    };
    int error = keys->count ? restore_new(&setup, &sync->restore) : 0;

    if (error) {
        fail(sync, "open a packet socket to probe the old neighbours", error);
        return;
    }
    FOR_EACH_KEY(each, keys)
        restore_add(sync->restore, each.key, wr_view_old(sync->table.neighbours, each.key));
}

/* At a cold start, another program may have loaded the entries that the consumer has not popped, as
 * after a fast reboot. If we have never run, that is certain and we keep them. Otherwise we probe
 * their hosts. */
static void begin(struct sync *sync)
{
    bool warm = sonicdb_client_started_warm(sync->db);

    sync->started = clock_now();
    sync->rebooted = warm && sonicdb_warm_flag_is_set(sonicdb_client_table(sync->db, STATE_FLAGS),
                                                      SONICDB_SYSTEM_FLAG);
    wr_restart_begin(&sync->restart, warm);
    log_info("%s start, with %zu entries in APPL_DB", warm ? "warm" : "cold", sync->old_keys.count);
    read_interfaces(sync);
    if (sonicdb_client_has_run_before(sync->db))
        begin_restore(sync, warm ? &sync->old_keys : &sync->unpopped);
    else
        FOR_EACH_KEY(each, &sync->unpopped)
            strmap_add(&sync->table.preloaded, each.key);
    strmap_clear(&sync->old_keys, NULL);
    strmap_clear(&sync->unpopped, NULL);
}

static void on_synced(void *arg)
{
    struct sync *sync = arg;

    catch_up(sync);
    table_finish_reading(&sync->table);
    if (!sync->started)
        begin(sync);
    read_neighbours(sync);
    wr_restart_repeat_announcement(&sync->restart);
}

/* Starting and stopping */

static struct sonicdb_client *open_databases(struct sync *sync, const struct sonicdb_layout *layout)
{
    static const struct sonicdb_table sources[] = {
        [APPL_NEIGHBOURS] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED, .name = SONICDB_NEIGH_TABLE},
        [APPL_PERMANENT] = {SONICDB_APPL, SONICDB_READ, .name = PERMANENT_TABLE},
        [STATE_FLAGS] = {SONICDB_STATE, SONICDB_READ, .name = SONICDB_WARM_ENABLE_TABLE},
        [STATE_VLAN_MEMBERS] = {SONICDB_STATE, SONICDB_FOLLOW, "VLAN_MEMBER_TABLE", NULL},
        [CONFIG_PORT_INTERFACES] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_INTERFACE, on_setting},
        [CONFIG_LAG_INTERFACES] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_PORTCHANNEL_INTERFACE,
                                   on_setting},
        [CONFIG_VLAN_INTERFACES] = {SONICDB_CONFIG, SONICDB_FOLLOW, "VLAN_INTERFACE", on_setting},
        [CONFIG_SUB_INTERFACES] = {SONICDB_CONFIG, SONICDB_FOLLOW, "VLAN_SUB_INTERFACE", NULL},
        [CONFIG_PORTS] = {SONICDB_CONFIG, SONICDB_READ, .name = SONICDB_PORT},
        [CONFIG_VLAN_MEMBERS] = {SONICDB_CONFIG, SONICDB_FOLLOW, "VLAN_MEMBER", NULL},
        [CONFIG_NEIGHBOURS] = {SONICDB_CONFIG, SONICDB_READ, .name = "NEIGH"},
        [CONFIG_PEER_SWITCHES] = {SONICDB_CONFIG, SONICDB_FOLLOW, "PEER_SWITCH", on_setting},
        [CONFIG_EVPN] = {SONICDB_CONFIG, SONICDB_FOLLOW, "VXLAN_EVPN_NVO", on_setting},
        [CONFIG_TIMERS] = {SONICDB_CONFIG, SONICDB_READ, .name = SONICDB_WARM_RESTART},
    };
    const struct sonicdb_client_setup setup = {
        .layout = layout,
        .application = &application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sources),
        .reading = on_reading,
        .found = on_old_entry,
        .synced = on_synced,
        .flushed = on_synced,
        .written = request_publish,
        .arg = sync,
    };

    return sonicdb_client_new(sync->loop, &setup);
}

struct sync *sync_start(struct ev_loop *loop, const struct sonicdb_layout *layout)
{
    struct sync *sync = xcalloc(1, sizeof *sync);

    sync->loop = loop;
    sync->observer = (struct kernel_observer){
        .link = on_link, .address = on_address, .neighbour = on_neighbour, .context = sync};
    sync->db = open_databases(sync, layout);
    interfaces_init(&sync->interfaces, sync->db);
    table_init(&sync->table, &sync->interfaces);
    alarm_init(&sync->publish, loop, on_publish, sync);
    alarm_init(&sync->settings_check, loop, on_settings_check, sync);

    int error = netlink_open(NETLINK_ROUTE, &sync->route);
    if (!error)
        error = kernel_events_open(&sync->observer, MONITOR_BUFFER, &sync->monitor);
    if (error) {
        fail(sync, "open a netlink socket", error);
        sync_stop(sync);
        return NULL;
    }
    ev_io_init(&sync->events, on_events, netlink_fd(sync->monitor), EV_READ);
    sync->events.data = sync;
    ev_io_start(loop, &sync->events);
    return sync;
}

bool sync_stop(struct sync *sync)
{
    bool failed = sync->failed;

    ev_io_stop(sync->loop, &sync->events);
    alarm_cancel(&sync->publish);
    alarm_cancel(&sync->settings_check);
    restore_free(sync->restore);
    table_clear(&sync->table);
    interfaces_clear(&sync->interfaces);
    sonicdb_client_free(sync->db);
    netlink_close(sync->monitor);
    netlink_close(sync->route);
    fields_clear(&sync->filter);
    strmap_clear(&sync->old_keys, NULL);
    strmap_clear(&sync->unpopped, NULL);
    free(sync);
    return !failed;
}
