/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A round applies what has been popped, waits for the kernel, removes what is unused, publishes,
 * and only then pops more. So Redis keeps the backlog, and other clients are served in between. */
#include "switchagent/sonic/sonic.h"

#include <stdlib.h>

#include "sonicdb/entries.h"
#include "switchagent/sonic/state.h"
#include "util/alloc.h"
#include "util/log.h"

/* Longer than fpmsyncd's default bgp_timer. */
#define REFILL_TIME SECONDS(180)

void sonic_wake(void *context)
{
    alarm_set_within(&((struct sonic *)context)->step, 0);
}

void sonic_devices_changed(void *context)
{
    struct sonic *sonic = context;

    sonic->must_apply_devices = true;
    sonic_wake(sonic);
}

static bool has_work(const struct sonic *sonic)
{
    return sonic->must_apply_devices || neighbours_have_work(sonic->neighbours) ||
           routes_have_work(sonic->routes);
}

/* From reading to applying */

static void begin_restart(struct sonic *sonic)
{
    bool is_cold = sonic->setup.is_cold;

    if (!is_cold && devices_check(sonic->devices, &sonic->cold_reason)) {
        log_warning("the chip cannot be reconciled, as %s; starting cold", sonic->cold_reason.text);
        is_cold = true;
    }
    if (is_cold) {
        fib_drop_routes(sonic->setup.fib, sonic->client);
        devices_clear(sonic->devices);
    }
    sonic->has_loaded = true;
    wr_restart_begin(&sonic->restart, sonicdb_client_started_warm(sonic->tables.client));
    log_info("%s start, with %zu routes in APPL_DB and %zu in the chip",
             sonic->restart.is_warm && !is_cold ? "warm" : "cold", routes_count(sonic->routes),
             sonic->client->routes);
}

static void end_popping(struct sonic *sonic)
{
    if (!sonic->has_loaded)
        begin_restart(sonic);
    sonic->phase = PHASE_INCOMPLETE;
    sonic->complete_at = 0;
    if (tables_entry(&sonic->tables, APPL_MARK, MARK_KEY) ||
        (!sonic->client->routes && !devices_are_in_use(sonic->devices)))
        sonic->complete_at = clock_now();
    else
        log_warning(
            "APPL_DB is new or was emptied; the chip keeps what it has until %d s after the "
            "tables are filled again",
            (int)(REFILL_TIME / 1000));
}

static bool is_being_refilled(const struct sonic *sonic)
{
    const struct strmap *copies = sonic->tables.copies;

    return (routes_count(sonic->routes) || !sonic->client->routes) &&
           (copies[APPL_PORTS].count || copies[APPL_INTERFACES].count ||
            !devices_are_in_use(sonic->devices));
}

/* Rounds */

static void apply_devices(struct sonic *sonic)
{
    sonic->must_apply_devices = false;
    sonic->must_publish_ports = true;
    devices_apply(sonic->devices, &sonic->tables, sonic->routes, sonic->phase > PHASE_INCOMPLETE);

    uint32_t checksum = devices_checksum(sonic->devices);
    if (checksum != sonic->devices_checksum) {
        neighbours_recheck(sonic->neighbours);
        routes_recheck_all(sonic->routes);
    }
    sonic->devices_checksum = checksum;
}

static void work(struct sonic *sonic)
{
    if (sonic->must_apply_devices)
        apply_devices(sonic);
    if (neighbours_work(sonic->neighbours))
        routes_recheck_waiting(sonic->routes);
    if (!neighbours_have_work(sonic->neighbours))
        routes_work(sonic->routes);
}

static void remove_missing(struct sonic *sonic)
{
    if (!sonic->complete_at && is_being_refilled(sonic))
        sonic->complete_at = clock_now() + REFILL_TIME;
    if (!sonic->complete_at)
        return;
    if (clock_now() < sonic->complete_at) {
        alarm_set_within(&sonic->deadline, sonic->complete_at - clock_now());
        return;
    }
    sonic->phase = PHASE_REMOVING;
    routes_drop_unread(sonic->routes);
    neighbours_drop_unread(sonic->neighbours);
    sonic_devices_changed(sonic);
}

static void remove_unused(struct sonic *sonic)
{
    routes_prune(sonic->routes);
    neighbours_prune(sonic->neighbours);
    devices_prune(sonic->devices);
    if (devices_can_drop_vrf(sonic->devices, &sonic->tables, sonic->routes))
        sonic_devices_changed(sonic);
    if (sonic->phase == PHASE_RECONCILED)
        return;
    sonic->phase = PHASE_RECONCILED;
    sonic->must_mark = true;
    responses_drop_unconfirmed(&sonic->responses);
    wr_restart_advance(&sonic->restart, 0, true);
    log_info("reconciled with APPL_DB after %d ms", (int)(clock_now() - sonic->began));
}

static void on_settled(void *context)
{
    struct sonic *sonic = context;

    if (sonic->phase <= PHASE_POPPING || has_work(sonic))
        return;
    if (sonic->phase == PHASE_INCOMPLETE && !sonic->check.is_frozen)
        remove_missing(sonic);
    else if (sonic->phase > PHASE_INCOMPLETE)
        remove_unused(sonic);

    bool was_writing = !sonicdb_client_can_write(sonic->tables.client);
    sonic_publish(sonic, !has_work(sonic));
    if (!was_writing && !sonic->check.is_frozen)
        sonicdb_client_pop(sonic->tables.client);
}

static void on_step(void *arg)
{
    struct sonic *sonic = arg;
    struct sonicdb_client *client = sonic->tables.client;

    if (!client || sonic->phase == PHASE_READING)
        return;
    if (sonic->phase == PHASE_POPPING) {
        if (!sonic->check.is_frozen && !sonicdb_client_has_popped_all(client)) {
            sonicdb_client_pop(client);
            sonic_publish(sonic, false);
            return;
        }
        end_popping(sonic);
    }
    work(sonic);
    sonic_publish(sonic, false);
    if (has_work(sonic))
        sonic_wake(sonic);
    else
        datapath_await(sonic->setup.datapath, &sonic->waiter);
}

/* Starting and stopping */

void sonic_start(struct sonic *sonic, struct fib_client *client)
{
    sonic->client = client;
    sonic->routes = routes_new(
        &(struct routes_setup){sonic->setup.fib, client, sonic->neighbours, &sonic->responses,
                               devices_chip_view(sonic->devices), sonic_wake, sonic});
    sonic_connect(sonic);
}

int sonic_open(const struct sonic_setup *setup, struct sonic **result)
{
    struct sonic *sonic = xmalloc(sizeof *sonic);

    *sonic =
        (struct sonic){.setup = *setup, .waiter = {.on_settled = on_settled, .context = sonic}};
    alarm_init(&sonic->step, setup->loop, on_step, sonic);
    alarm_init(&sonic->deadline, setup->loop, sonic_wake, sonic);

    int error =
        devices_open(setup->loop, setup->netns, sonic_devices_changed, sonic, &sonic->devices);
    if (!error)
        error = neighbours_open(
            &(struct neighbours_setup){setup->loop, setup->netns, devices_chip_view(sonic->devices),
                                       devices_host_view(sonic->devices), sonic_wake, sonic},
            &sonic->neighbours);
    if (error)
        sonic_close(sonic);
    else
        *result = sonic;
    return error;
}

void sonic_close(struct sonic *sonic)
{
    if (!sonic)
        return;
    if (sonic->tables.client)
        alarm_cancel(&sonic->config_settled);
    sonicdb_client_free(sonic->tables.client);
    routes_free(sonic->routes);
    neighbours_close(sonic->neighbours);
    devices_close(sonic->devices);
    datapath_cancel(sonic->setup.datapath, &sonic->waiter);
    alarm_cancel(&sonic->step);
    alarm_cancel(&sonic->deadline);
    for (size_t i = 0; i < COPIED_TABLES; i++)
        sonicdb_entries_clear(&sonic->tables.copies[i]);
    responses_clear(&sonic->responses);
    config_db_clear(&sonic->config_db);
    port_state_clear(&sonic->port_state);
    sonicdb_entries_clear(&sonic->default_states);
    free(sonic);
}

uint64_t sonic_write_count(const struct sonic *sonic)
{
    return devices_chip_writes(sonic->devices) + neighbours_write_count(sonic->neighbours);
}
