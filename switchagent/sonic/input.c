/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What comes from Redis. It is only noted here, and the next round applies it. */
#include "sonicdb/entries.h"
#include "switchagent/sonic/state.h"
#include "switchagent/sonic/wanted.h"

#define CONFIG_DELAY ((msec_t)50) /* Lets a burst of configuration end. */

const struct sonicdb_application sonic_application = {"orchagent", "swss"};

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

static void on_config_settled(void *arg)
{
    struct sonic *sonic = arg;
    bool wanted_responses = sonic->responses.are_wanted;

    sonic->responses.are_wanted = tables_want_responses(&sonic->tables);
    if (sonic->responses.are_wanted && !wanted_responses)
        routes_confirm_all(sonic->routes);
    sonic->must_produce = true;
    sonic_devices_changed(sonic);
}

static void on_config(void *arg, const char *key UNUSED)
{
    alarm_set_within(&((struct sonic *)arg)->config_settled, CONFIG_DELAY);
}

static void on_flag(void *arg, const char *key UNUSED)
{
    struct sonic *sonic = arg;
    const struct strmap *flags = tables_get(&sonic->tables, STATE_FLAGS);

    restart_check_note_flag(&sonic->check,
                            sonicdb_warm_is_requested(flags, sonic_application.flag));
    sonic_wake(sonic);
}

static void on_restart_check(void *arg, const char *message)
{
    struct sonic *sonic = arg;

    restart_check_ask(&sonic->check, message);
    sonic_wake(sonic);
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

void sonic_connect(struct sonic *sonic)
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

    const struct sonicdb_client_setup setup = {
        .layout = sonic->setup.layout,
        .application = &sonic_application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sonic->sources),
        .channel = &channel,
        .reading = on_reading,
        .found = on_found,
        .popped = on_popped,
        .consumed = sonic_wake,
        .synced = on_read,
        .flushed = on_read,
        .written = sonic_wake,
        .arg = sonic,
    };

    alarm_init(&sonic->config_settled, sonic->setup.loop, on_config_settled, sonic);
    sonic->tables.client = sonicdb_client_new(sonic->setup.loop, &setup);
}
