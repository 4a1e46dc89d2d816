/* A round applies what has been popped, waits for the kernel, removes what is unused, publishes,
 * and only then pops more. So Redis keeps the backlog, and other clients are served in between. */
#include "switchagent/sonic/sonic.h"

#include <stdlib.h>

#include "sonicdb/entries.h"
#include "switchagent/sonic/config_db.h"
#include "switchagent/sonic/port_state.h"
#include "switchagent/sonic/restart_check.h"
#include "switchagent/sonic/wanted.h"
#include "util/alloc.h"
#include "util/log.h"
#include "wr/restart.h"

/* Longer than fpmsyncd's default bgp_timer. */
#define REFILL_TIME  SECONDS(180)
#define CONFIG_DELAY ((msec_t)50) /* Lets a burst of configuration end. */

static const struct sonicdb_application application = {"orchagent", "swss"};

enum phase {
    PHASE_READING,    /* The visible entries. */
    PHASE_POPPING,    /* The pending ones. */
    PHASE_INCOMPLETE, /* Adding and changing, while what is missing may be late. */
    PHASE_REMOVING,   /* What only the chip has. */
    PHASE_RECONCILED,
};

struct sonic {
    struct sonic_setup setup;
    struct fib_client *client;
    struct sonicdb_table sources[CONFIG_LOOPBACKS + 1];
    struct tables tables;
    struct devices *devices;
    struct neighbours *neighbours;
    struct routes *routes;
    struct responses responses;
    struct config_db config_db;
    struct port_state port_state;
    struct restart_check check;
    struct wr_restart restart;

    enum phase phase;
    msec_t began;       /* The last reading. */
    msec_t complete_at; /* When missing entries count as deleted; 0 while tables are empty. */
    bool has_loaded;
    struct problem cold_reason;
    uint32_t devices_checksum;
    bool must_apply_devices;
    bool must_publish_ports;
    bool must_produce;
    bool must_mark;
    struct strmap default_states;

    struct alarm step;
    struct alarm deadline;
    struct alarm config_settled;
    struct settle_waiter waiter;
};

static void wake(void *context)
{
    alarm_set_within(&((struct sonic *)context)->step, 0);
}

static bool has_work(const struct sonic *sonic)
{
    return sonic->must_apply_devices || neighbours_have_work(sonic->neighbours) ||
           routes_have_work(sonic->routes);
}

static void list_waiting(const struct sonic *sonic, struct waiting *waiting)
{
    devices_list_waiting(sonic->devices, waiting);
    neighbours_list_waiting(sonic->neighbours, waiting);
    if (sonic->routes && sonic->phase > PHASE_POPPING)
        routes_list_waiting(sonic->routes, waiting);
}

/* Entries */

static void take_entry(struct sonic *sonic, const struct sonicdb_found *found, bool is_fresh)
{
    enum table table = (enum table)found->table;

    if (table == ANSWERED_ROUTES) {
        responses_restore(&sonic->responses, found->key, found->entry);
    } else if (table == APPL_NEIGHBOURS) {
        neighbours_set(sonic->neighbours, found->key, found->entry);
    } else if (table > APPL_NEIGHBOURS) {
        routes_set(sonic->routes, table, found->key, found->entry, is_fresh);
    } else {
        const char *fault =
            found->entry ? wanted_check_entry(table, found->key, found->entry) : NULL;

        if (fault)
            table_refuse_entry(table, found->key, fault);
        if (table == APPL_PORTS)
            port_state_repeat(&sonic->port_state, found->key);
        sonicdb_entries_set(&sonic->tables.copies[table], found->key, found->entry);
        sonic->must_apply_devices = true;
    }
}

static void on_found(void *arg, const struct sonicdb_found *found)
{
    take_entry(arg, found, false);
}

static void on_popped(void *arg, const struct sonicdb_found *found)
{
    take_entry(arg, found, true);
}

static void on_devices_changed(void *context)
{
    struct sonic *sonic = context;

    sonic->must_apply_devices = true;
    wake(sonic);
}

static void on_config_settled(void *arg)
{
    struct sonic *sonic = arg;
    bool wanted_responses = sonic->responses.are_wanted;

    sonic->responses.are_wanted = tables_want_responses(&sonic->tables);
    if (sonic->responses.are_wanted && !wanted_responses)
        routes_confirm_all(sonic->routes);
    sonic->must_produce = true;
    on_devices_changed(sonic);
}

static void on_config(void *arg, const char *key UNUSED)
{
    alarm_set_within(&((struct sonic *)arg)->config_settled, CONFIG_DELAY);
}

static void on_flag(void *arg, const char *key UNUSED)
{
    struct sonic *sonic = arg;
    const struct strmap *flags = tables_get(&sonic->tables, STATE_FLAGS);

    restart_check_note_flag(&sonic->check, sonicdb_warm_is_requested(flags, application.flag));
    wake(sonic);
}

static void on_restart_check(void *arg, const char *message)
{
    struct sonic *sonic = arg;

    restart_check_ask(&sonic->check, message);
    wake(sonic);
}

/* Reading */

static void on_reading(void *arg)
{
    struct sonic *sonic = arg;

    sonic->phase = PHASE_READING;
    sonic->began = clock_now();
    for (size_t i = 0; i < COPIED_TABLES; i++)
        sonicdb_entries_clear(&sonic->tables.copies[i]);
    neighbours_begin_reading(sonic->neighbours);
    routes_begin_reading(sonic->routes);
    responses_clear(&sonic->responses);
}

static void on_read(void *arg)
{
    struct sonic *sonic = arg;

    sonic->phase = PHASE_POPPING;
    config_db_clear(&sonic->config_db);
    port_state_clear(&sonic->port_state);
    sonicdb_entries_clear(&sonic->default_states);
    wr_restart_repeat_announcement(&sonic->restart);
    on_config_settled(sonic);
    on_flag(sonic, NULL);
}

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

/* Publishing */

static void add_default_route(struct sonic *sonic, const char *key, enum ip_version version,
                              struct sonicdb_batch *batch)
{
    struct fields entry = {0};

    fields_set(&entry, "state", routes_have_default(sonic->routes, version) ? "ok" : "na");
    if (sonicdb_entries_set(&sonic->default_states, key, &entry))
        sonicdb_batch_set(batch, SONICDB_ROUTE_TABLE, key, &entry);
    fields_clear(&entry);
}

static void add_restart_states(struct sonic *sonic, struct sonicdb_batch *batch)
{
    for (const char *state; (state = wr_restart_take_announcement(&sonic->restart));) {
        if (sonic->setup.is_cold || *sonic->cold_reason.text)
            sonicdb_batch_set_field(batch, SONICDB_WARM_STATE_TABLE, application.name,
                                    "restore_count", "0");
        sonicdb_batch_warm_state(batch, application.name, state);
    }
}

/* Before a freeze the tables must hold still, so nothing may be on its way. */
static void add_check_answer(struct sonic *sonic, bool is_settled, struct sonicdb_batch *batch)
{
    bool is_idle = is_settled && sonic->phase == PHASE_RECONCILED &&
                   sonicdb_client_has_popped_all(sonic->tables.client);
    struct waiting waiting = {0};

    if (!sonic->check.deadline)
        return;
    if (!is_idle && clock_now() < sonic->check.deadline) {
        alarm_set_within(&sonic->deadline, sonic->check.deadline - clock_now());
        return;
    }
    list_waiting(sonic, &waiting);
    restart_check_answer(&sonic->check, is_idle && !waiting.count, batch);
}

static void add_changes(struct sonic *sonic, bool is_settled, struct sonicdb_batch *produced,
                        struct sonicdb_batch *in_place, struct sonicdb_batch *state)
{
    if (sonic->must_produce)
        config_db_produce(&sonic->config_db, &sonic->tables, produced);
    if (sonic->must_publish_ports)
        port_state_publish(&sonic->port_state, &sonic->tables, sonic->devices, in_place, state);
    if (sonic->must_mark)
        sonicdb_batch_set_field(in_place, MARK_TABLE, MARK_KEY, "reconciled", "true");
    sonic->must_produce = sonic->must_publish_ports = sonic->must_mark = false;
    neighbours_take_requests(sonic->neighbours, produced);
    if (is_settled) {
        add_default_route(sonic, "0.0.0.0/0", IP_V4, state);
        add_default_route(sonic, "::/0", IP_V6, state);
    }
}

static void publish(struct sonic *sonic, bool is_settled)
{
    struct sonicdb_client *client = sonic->tables.client;
    struct sonicdb_batch produced = {0};
    struct sonicdb_batch in_place = {0};
    struct sonicdb_batch state = {0};
    struct sonicdb_batch responses = {0};

    if (!sonicdb_client_can_write(client))
        return;
    if (sonic->phase > PHASE_POPPING && !sonic->check.is_frozen)
        add_changes(sonic, is_settled, &produced, &in_place, &state);
    add_restart_states(sonic, &state);
    add_check_answer(sonic, is_settled && !produced.count, &in_place);
    responses_take(&sonic->responses, &responses);
    sonicdb_client_write(client, &produced, &state);
    sonicdb_client_write_in_place(client, SONICDB_APPL, &in_place);
    sonicdb_client_write_in_place(client, SONICDB_APPL_STATE, &responses);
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
    on_devices_changed(sonic);
}

static void remove_unused(struct sonic *sonic)
{
    routes_prune(sonic->routes);
    neighbours_prune(sonic->neighbours);
    devices_prune(sonic->devices);
    if (devices_can_drop_vrf(sonic->devices, &sonic->tables, sonic->routes))
        on_devices_changed(sonic);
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
    publish(sonic, !has_work(sonic));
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
            publish(sonic, false);
            return;
        }
        end_popping(sonic);
    }
    work(sonic);
    publish(sonic, false);
    if (has_work(sonic))
        wake(sonic);
    else
        datapath_await(sonic->setup.datapath, &sonic->waiter);
}

/* Starting and stopping */

void sonic_start(struct sonic *sonic, struct fib_client *client)
{
    static const struct sonicdb_channel channel = {SONICDB_APPL, RESTART_CHECK_CHANNEL,
                                                   on_restart_check};
    struct sonicdb_table *sources = sonic->sources;

    for (size_t i = 0; i < ARRAY_SIZE(sonic->sources); i++)
        sources[i] = i < CONSUMED_TABLES
                         ? (struct sonicdb_table){SONICDB_APPL, SONICDB_CONSUME, NULL, NULL}
                         : (struct sonicdb_table){SONICDB_CONFIG, SONICDB_FOLLOW, NULL, on_config};
    sources[APPL_MARK] = (struct sonicdb_table){SONICDB_APPL, SONICDB_READ, NULL, NULL};
    sources[ANSWERED_ROUTES] =
        (struct sonicdb_table){SONICDB_APPL_STATE, SONICDB_STREAM, NULL, NULL};
    sources[STATE_FLAGS] = (struct sonicdb_table){SONICDB_STATE, SONICDB_FOLLOW, NULL, on_flag};
    sources[STATE_RESTARTS].database = SONICDB_STATE;
    for (size_t i = 0; i < ARRAY_SIZE(sonic->sources); i++)
        sources[i].name = table_name((enum table)i);

    sonic->client = client;
    sonic->routes = routes_new(
        &(struct routes_setup){sonic->setup.fib, client, sonic->neighbours, &sonic->responses,
                               devices_chip_view(sonic->devices), wake, sonic});

    const struct sonicdb_client_setup setup = {
        .layout = sonic->setup.layout,
        .application = &application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sonic->sources),
        .channel = &channel,
        .reading = on_reading,
        .found = on_found,
        .popped = on_popped,
        .consumed = wake,
        .synced = on_read,
        .flushed = on_read,
        .written = wake,
        .arg = sonic,
    };
    sonic->tables.client = sonicdb_client_new(sonic->setup.loop, &setup);
}

int sonic_open(const struct sonic_setup *setup, struct sonic **result)
{
    struct sonic *sonic = xmalloc(sizeof *sonic);

    *sonic =
        (struct sonic){.setup = *setup, .waiter = {.on_settled = on_settled, .context = sonic}};
    alarm_init(&sonic->step, setup->loop, on_step, sonic);
    alarm_init(&sonic->deadline, setup->loop, wake, sonic);
    alarm_init(&sonic->config_settled, setup->loop, on_config_settled, sonic);

    int error = devices_open(setup->loop, setup->netns, on_devices_changed, sonic, &sonic->devices);
    if (!error)
        error = neighbours_open(
            &(struct neighbours_setup){setup->loop, setup->netns, devices_chip_view(sonic->devices),
                                       devices_host_view(sonic->devices), wake, sonic},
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
    sonicdb_client_free(sonic->tables.client);
    routes_free(sonic->routes);
    neighbours_close(sonic->neighbours);
    devices_close(sonic->devices);
    datapath_cancel(sonic->setup.datapath, &sonic->waiter);
    alarm_cancel(&sonic->step);
    alarm_cancel(&sonic->deadline);
    alarm_cancel(&sonic->config_settled);
    for (size_t i = 0; i < COPIED_TABLES; i++)
        sonicdb_entries_clear(&sonic->tables.copies[i]);
    responses_clear(&sonic->responses);
    config_db_clear(&sonic->config_db);
    port_state_clear(&sonic->port_state);
    sonicdb_entries_clear(&sonic->default_states);
    free(sonic);
}

json_t *sonic_describe(const struct sonic *sonic)
{
    static const enum wr_restart_state states[] = {[PHASE_INCOMPLETE] = WR_RESTART_RESTORED,
                                                   [PHASE_REMOVING] = WR_RESTART_RESTORED,
                                                   [PHASE_RECONCILED] = WR_RESTART_RECONCILED};
    struct waiting waiting = {.reasons = json_object()};

    list_waiting(sonic, &waiting);
    return json_pack("{ss sb sb sI so sI so*}",                                              //
                     "state", wr_restart_state_name(states[sonic->phase]),                   //
                     "connected",                                                            //
                     sonic->tables.client && sonicdb_client_is_synced(sonic->tables.client), //
                     "frozen", sonic->check.is_frozen,                                       //
                     "waiting", (json_int_t)waiting.count,                                   //
                     "reasons", waiting.reasons,                                             //
                     "host_writes", (json_int_t)devices_host_writes(sonic->devices),         //
                     "cold_reason",
                     *sonic->cold_reason.text ? json_lossy_string(sonic->cold_reason.text) : NULL);
}

uint64_t sonic_write_count(const struct sonic *sonic)
{
    return devices_chip_writes(sonic->devices) + neighbours_write_count(sonic->neighbours);
}
