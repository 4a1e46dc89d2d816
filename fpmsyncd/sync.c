/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* We treat every connection from zebra as a restart: we hold the published routes until zebra's
 * table is complete, and then write the remaining differences. */
#include "fpmsyncd/sync.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fpmsyncd/databases.h"
#include "fpmsyncd/status.h"
#include "fpmsyncd/vrfs.h"
#include "kernel/events.h"
#include "util/alloc.h"
#include "util/log.h"
#include "wr/restart.h"

enum {
    BACKLOG_LIMIT = 8192, /* With this many changes unwritten, we stop reading from zebra. */
    MONITOR_BUFFER = 4 * 1024 * 1024,
};

struct sync {
    struct ev_loop *loop;
    struct databases db;
    struct tables tables;
    struct rib *rib;
    struct feed *feed;
    struct convergence convergence;
    struct status_server status;
    struct netlink *route;
    struct netlink *monitor;
    struct kernel_observer observer;
    struct link_table *links;
    ev_io link_events;
    struct alarm publish;

    struct wr_restart restart;
    msec_t connected_at;
    struct sonicdb_batch state_batch; /* Waits until no write is under way. */
    bool has_started;
    bool is_reading;
    bool is_holding;
    bool failed;
};

static void request_publish(void *arg)
{
    struct sync *sync = arg;

    alarm_set_within(&sync->publish, 0);
}

static void fail(struct sync *sync)
{
    sync->failed = true;
    ev_break(sync->loop, EVBREAK_ALL);
}

/* Links */

/* zebra's routes outlast a link by a moment, so a deleted one keeps its name here. */
static void on_link(const struct netdev *dev, bool deleted, void *context)
{
    struct sync *sync = context;
    const struct netdev *known = link_table_by_index(sync->links, dev->ifindex);
    bool is_renamed = known && strcmp(known->name, dev->name) != 0;

    if (known && vrf_is_published(known->name) && (deleted || is_renamed))
        rib_remove_vrf(sync->rib, known->name);
    if (!known || is_renamed || (dev->vni && known->master != dev->master))
        rib_note_link(sync->rib);
    link_table_update(dev, deleted && vrf_is_published(dev->name), sync->links);
}

static int read_links(struct sync *sync)
{
    int error = link_table_load(sync->links, sync->route);

    if (error)
        log_error("cannot read the kernel's interfaces: %s", strerror(-error));
    rib_note_link(sync->rib);
    return error;
}

/* zebra learns of a link no earlier than we do, so after this we know each link that it names. */
static void catch_up_with_links(void *arg)
{
    struct sync *sync = arg;

    if (kernel_events_drain(sync->monitor, &sync->observer) && read_links(sync))
        fail(sync);
}

static void on_link_events(struct ev_loop *loop UNUSED, ev_io *watcher, int events UNUSED)
{
    catch_up_with_links(watcher->data);
    request_publish(watcher->data);
}

/* The restart */

static void announce_states(struct sync *sync)
{
    for (const char *state; (state = wr_restart_take_announcement(&sync->restart));)
        databases_add_state(&sync->state_batch, state);
}

/* For a new restart, or a Redis that may have lost the state. SONiC calls a cold one "disabled". */
static void announce_afresh(struct sync *sync)
{
    wr_restart_repeat_announcement(&sync->restart);
    announce_states(sync);
    if (!sync->restart.is_warm)
        databases_add_state(&sync->state_batch, "disabled");
}

static void begin_restart(struct sync *sync, bool is_warm)
{
    sync->is_holding = true;
    tables_hold(&sync->tables);
    rib_forget(sync->rib);
    wr_restart_begin(&sync->restart, is_warm);
    announce_afresh(sync);
    request_publish(sync);
}

static void release_routes(void *arg)
{
    struct sync *sync = arg;

    sync->is_holding = false;
    tables_release(&sync->tables);
    request_publish(sync);
}

static void on_converged(void *arg)
{
    struct sync *sync = arg;
    const struct frr_instance instance = convergence_frr_instance(&sync->convergence);

    databases_add_converged(&sync->state_batch, &instance);
    release_routes(sync);
}

static bool is_backed_up(const struct sync *sync)
{
    return sync->is_reading || tables_backlog(&sync->tables) >= BACKLOG_LIMIT;
}

static struct convergence_facts facts_of(void *arg)
{
    const struct sync *sync = arg;
    const struct rib_status rib = rib_status(sync->rib);
    struct convergence_facts facts = {rib.routes, rib.unheld_routes,
                                      .has_eoiu = databases_have_fresh_eoiu(&sync->db)};

    if (is_backed_up(sync))
        facts.backlog = "Redis";
    else if (rib.ambiguous_messages)
        facts.backlog = "a route that shows whether table numbers are SONiC's or stock FRR's";
    else if (!feed_is_drained(sync->feed))
        facts.backlog = "the frames that zebra has sent";
    return facts;
}

static void expect_entry(void *arg, const struct fields *entry, const struct fields *paths)
{
    expected_add(&((struct sync *)arg)->convergence.expected, entry, paths);
}

static void on_new_entry(void *arg, const struct fields *entry, const struct fields *paths)
{
    expected_arrived(&((struct sync *)arg)->convergence.expected, entry, paths);
}

/* zebra */

/* With nothing to hold we are reconciled at once, but still find out when FRR has converged. */
static void on_connected(void *arg)
{
    struct sync *sync = arg;
    struct convergence_settings settings = databases_convergence_settings(&sync->db);
    size_t published = tables_published_count(&sync->tables);
    bool is_first = !sync->connected_at;

    if (is_first)
        settings.is_warm = sync->restart.is_warm;
    else if (settings.is_warm)
        databases_add_restart(&sync->db, &sync->state_batch);
    if (!is_first)
        begin_restart(sync, settings.is_warm);
    sync->connected_at = clock_now();
    log_info("zebra has connected; holding %zu routes for at most %d s", published,
             published ? (int)(settings.timer / SECONDS(1)) : 0);
    convergence_start(&sync->convergence, &settings);
    tables_visit_entries(&sync->tables, expect_entry, sync);
    if (!published)
        release_routes(sync);
}

static void on_disconnected(void *arg)
{
    struct sync *sync = arg;

    convergence_stop(&sync->convergence);
    databases_expire_eoiu(&sync->db);
}

static void on_route(void *arg, struct route *route, bool deleted)
{
    rib_note_route(((struct sync *)arg)->rib, route, deleted);
}

static void on_nexthop(void *arg, const struct nexthop_object *object, bool deleted)
{
    rib_note_nexthop(((struct sync *)arg)->rib, object, deleted);
}

static void on_router_mac(void *arg, const struct neighbour *entry, bool deleted)
{
    rib_note_router_mac(((struct sync *)arg)->rib, entry, deleted);
}

static void on_omitted(void *arg, enum omission what)
{
    rib_note_omission(((struct sync *)arg)->rib, what);
}

static bool send_reply(void *arg, const struct route *route)
{
    return feed_reply(((struct sync *)arg)->feed, route);
}

static void on_output_has_room(void *arg)
{
    rib_resume_replies(((struct sync *)arg)->rib);
    request_publish(arg);
}

/* Publishing */

static void on_reconciled(struct sync *sync)
{
    announce_states(sync);
    log_info("reconciled %d ms after zebra connected", (int)(clock_now() - sync->connected_at));
}

/* We may queue a second write behind the one in progress, so that Redis always has work. We write a
 * restart state only after all earlier writes and its own batch are done. */
static void on_publish(void *arg)
{
    struct sync *sync = arg;
    struct sonicdb_client *client = sync->db.client;
    struct sonicdb_batch batch = {0};

    if (sync->is_reading)
        return;
    msec_t more_work_at = rib_work(sync->rib);
    bool can_write = sonicdb_client_can_write(client);
    bool can_queue = can_write || (sonicdb_client_can_queue(client) && !sync->state_batch.count);

    if (can_queue)
        tables_take_changes(&sync->tables, &batch);
    if (can_write) {
        if (wr_restart_advance(&sync->restart, sync->is_holding,
                               more_work_at && !tables_are_sweeping(&sync->tables)))
            on_reconciled(sync);
        sonicdb_client_write(client, &batch, &sync->state_batch);
    } else if (can_queue) {
        sonicdb_client_queue(client, &batch);
    }
    feed_pause(sync->feed, is_backed_up(sync));
    alarm_set_at(&sync->publish, can_queue && !tables_are_idle(&sync->tables) ? 0 : more_work_at);
}

/* Redis */

static void on_reading(void *arg)
{
    struct sync *sync = arg;

    sync->is_reading = true;
    feed_pause(sync->feed, true);
}

static void on_settings_changed(void *arg)
{
    struct sync *sync = arg;

    rib_set_replies_wait(sync->rib, databases_suppress_pending_routes(&sync->db));
    request_publish(sync);
}

static void on_offloaded(void *arg, const char *key)
{
    rib_note_offloaded(((struct sync *)arg)->rib, key);
}

static void on_synced(void *arg)
{
    struct sync *sync = arg;

    if (!sync->has_started && databases_want_zmq(&sync->db)) {
        log_error("SYSTEM_DEFAULTS|swss_zmq is enabled, so orchagent expects routes by ZeroMQ, "
                  "which this fpmsyncd does not speak");
        fail(sync);
        return;
    }
    sync->is_reading = false;
    if (sync->has_started) {
        announce_afresh(sync);
    } else {
        begin_restart(sync, sonicdb_client_started_warm(sync->db.client));
        log_info("%s start, with %zu routes in APPL_DB", sync->restart.is_warm ? "warm" : "cold",
                 tables_published_count(&sync->tables));
    }
    sync->has_started = true;
    on_settings_changed(sync);
    if (databases_suppress_pending_routes(&sync->db))
        rib_repeat_replies(sync->rib);
}

/* Status */

static const char *describe_wait(const struct sync *sync)
{
    if (is_backed_up(sync) || !sonicdb_client_is_synced(sync->db.client))
        return "Redis";
    if (!feed_is_connected(sync->feed))
        return "zebra to connect";
    return sync->is_holding ? sync->convergence.waiting_for.text : NULL;
}

static struct status describe(void *arg)
{
    const struct sync *sync = arg;

    return (struct status){
        .state = wr_restart_state_name(sync->restart.state),
        .waiting_for = describe_wait(sync),
        .is_warm = sync->restart.is_warm,
        .zebra_is_connected = feed_is_connected(sync->feed),
        .redis_is_connected = sonicdb_client_is_synced(sync->db.client),
        .replies_wait = databases_suppress_pending_routes(&sync->db),
        .feed = *feed_counters(sync->feed),
        .rib = rib_status(sync->rib),
        .waiting_routes = rib_waiting_count(sync->rib),
        .published_routes = tables_published_count(&sync->tables),
        .published_groups = groups_count(sync->tables.groups),
        .unwritten = tables_backlog(&sync->tables),
        .sets = sync->tables.sets,
        .deletions = sync->tables.deletions,
    };
}

/* Starting and stopping */

static int open_sockets(struct sync *sync, uint16_t port)
{
    const struct feed_owner owner = {
        .handlers = {on_route, on_nexthop, on_router_mac, on_omitted, sync},
        .connected = on_connected,
        .disconnected = on_disconnected,
        .before_frames = catch_up_with_links,
        .after_frames = on_publish,
        .output_has_room = on_output_has_room,
    };
    int error = feed_open(sync->loop, port, &owner, &sync->feed);

    if (error) {
        log_error("cannot listen on 127.0.0.1:%u: %s", port, strerror(-error));
        return error;
    }
    error = netlink_open(NETLINK_ROUTE, &sync->route);
    if (!error)
        error = kernel_events_open(&sync->observer, MONITOR_BUFFER, &sync->monitor);
    if (error) {
        log_error("cannot open a netlink socket: %s", strerror(-error));
        return error;
    }
    ev_io_init(&sync->link_events, on_link_events, netlink_fd(sync->monitor), EV_READ);
    sync->link_events.data = sync;
    ev_io_start(sync->loop, &sync->link_events);
    status_serve(&sync->status, port);
    return read_links(sync);
}

struct sync *sync_start(struct ev_loop *loop, const struct sonicdb_layout *layout, uint16_t port,
                        const char *vty_directory)
{
    struct sync *sync = xmalloc(sizeof *sync);

    *sync = (struct sync){
        .loop = loop,
        .status = {.loop = loop, .describe = describe, .arg = sync},
        .observer = {.link = on_link, .context = sync},
        .links = link_table_new(),
        .is_reading = true,
    };
    tables_init(&sync->tables);
    sync->rib =
        rib_new(&sync->tables, sync->links, &(struct rib_owner){send_reply, on_new_entry, sync});
    alarm_init(&sync->publish, loop, on_publish, sync);
    convergence_init(&sync->convergence, loop, vty_directory,
                     &(struct convergence_owner){facts_of, on_converged, sync});
    databases_open(&sync->db, loop, layout, &sync->tables,
                   &(struct databases_owner){on_reading, on_synced, request_publish,
                                             on_settings_changed, on_offloaded, sync});
    if (open_sockets(sync, port) == 0)
        return sync;
    sync_stop(sync);
    return NULL;
}

bool sync_stop(struct sync *sync)
{
    bool failed = sync->failed;

    status_close(&sync->status);
    feed_close(sync->feed);
    convergence_stop(&sync->convergence);
    alarm_cancel(&sync->publish);
    ev_io_stop(sync->loop, &sync->link_events);
    netlink_close(sync->monitor);
    netlink_close(sync->route);
    databases_close(&sync->db);
    rib_free(sync->rib);
    tables_clear(&sync->tables);
    link_table_free(sync->links);
    sonicdb_batch_clear(&sync->state_batch);
    free(sync);
    return !failed;
}
