/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Connects, reads the tables and follows them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sonicdb/client_private.h"
#include "sonicdb/entries.h"
#include "util/alloc.h"
#include "util/log.h"

#define RECONNECT_DELAY ((msec_t)500)

/* Waiting costs nothing, as nobody blocks on Redis; but a server that hangs for good may have been
 * replaced. */
#define PATIENCE SECONDS(30)

/* Following */

static void on_message(void *arg, const redisReply *channel, const redisReply *payload)
{
    const struct database *database = arg;
    const struct sonicdb_client_setup *setup = &database->client->setup;
    size_t skipped = strlen(database->channel_prefix);

    if (database->consumer && sonicdb_consumer_note_message(database->consumer, channel->str))
        return;
    if (setup->channel && strcmp(channel->str, setup->channel->name) == 0)
        setup->channel->message(setup->arg, payload->str);
    else if (channel->len >= skipped)
        sonicdb_reader_note_change(database->reader, channel->str + skipped,
                                   channel->len - skipped);
}

static void on_fetched(void *data, const char *key, const struct fields *entry)
{
    struct copy *copy = data;

    if (sonicdb_entries_set(&copy->entries, key, entry) && copy->table->changed)
        copy->table->changed(copy->client->setup.arg, key);
}

/* Before the loop sleeps, asks for the notified keys of each table at once. */
static void on_fetch(struct ev_loop *loop UNUSED, ev_prepare *watcher, int events UNUSED)
{
    struct sonicdb_client *client = watcher->data;

    if (client_has_read_tables(client))
        FOR_EACH_DATABASE(database, client)
            sonicdb_reader_fetch(database->reader);
}

/* Reading: the tables, and then the count of starts */

static void report_differences(const struct copy *copy, const struct strmap *before)
{
    FOR_EACH_KEY(each, before)
        if (!strmap_get(&copy->entries, each.key))
            copy->table->changed(copy->client->setup.arg, each.key);
    FOR_EACH_KEY(each, &copy->entries)
        if (!fields_equal(each.value, strmap_get(before, each.key)))
            copy->table->changed(copy->client->setup.arg, each.key);
}

void client_finish_reading(struct sonicdb_client *client)
{
    bool was_flushed = client->rereading;

    if (alarm_is_set(&client->reconnect))
        return;
    FOR_EACH_COPY(copy, client) {
        struct strmap before = copy->entries;

        copy->entries = copy->incoming;
        copy->incoming = before;
    }
    if (client->outage_logged)
        log_info("Redis answers again; resynchronising");
    client->outage_logged = client->rereading = false;
    client->synced = true;
    if (!was_flushed)
        client->setup.synced(client->setup.arg);
    else if (client->setup.flushed)
        client->setup.flushed(client->setup.arg);
    FOR_EACH_COPY(copy, client) {
        if (was_flushed && copy->table->changed)
            report_differences(copy, &copy->incoming);
        sonicdb_entries_clear(&copy->incoming);
    }
    if (was_flushed && !client->writes && client->setup.written)
        client->setup.written(client->setup.arg);
    alarm_set(&client->flush_poll, FLUSH_POLL_INTERVAL);
}

static void on_found(void *data, const char *key, const struct fields *entry, bool is_pending)
{
    struct copy *copy = data;
    const struct sonicdb_client_setup *setup = &copy->client->setup;
    const struct sonicdb_found found = {(size_t)(copy->table - setup->tables), key, entry,
                                        is_pending};

    if (copy->table->access >= SONICDB_STREAM)
        setup->found(setup->arg, &found);
    else
        sonicdb_entries_set(&copy->incoming, key, entry);
}

static void on_scanned(void *arg)
{
    struct sonicdb_client *client = arg;

    if (--client->scans_awaited > 0)
        return;
    if (client->setup.application)
        client_count_start(client);
    else
        client_finish_reading(client);
}

void client_begin_reading(struct sonicdb_client *client)
{
    client->scans_awaited = client->database_count;
    if (client->setup.reading)
        client->setup.reading(client->setup.arg);
}

/* Consuming */

static void on_popped(void *data, const char *key, const struct fields *entry)
{
    const struct copy *copy = data;
    const struct sonicdb_client_setup *setup = &copy->client->setup;

    setup->popped(setup->arg, &(struct sonicdb_found){(size_t)(copy->table - setup->tables), key,
                                                      entry, false});
}

static void consume_table(struct database *database, struct copy *copy, struct resp *subscriptions)
{
    const struct sonicdb_client_setup *setup = &database->client->setup;

    if (!database->consumer)
        database->consumer = sonicdb_consumer_new(
            database->commands, database->location,
            &(struct sonicdb_consumer_owner){on_popped, setup->consumed, setup->arg});
    sonicdb_consumer_add_table(database->consumer, copy->table->name, copy, subscriptions);
}

/* A scan would miss an entry that a pop makes visible meanwhile. */
void sonicdb_client_pop(struct sonicdb_client *client)
{
    if (client_has_read_tables(client))
        sonicdb_consumer_pop(client->databases[SONICDB_APPL].consumer);
}

bool sonicdb_client_is_popping(const struct sonicdb_client *client)
{
    return client->synced && sonicdb_consumer_is_popping(client->databases[SONICDB_APPL].consumer);
}

bool sonicdb_client_has_popped_all(const struct sonicdb_client *client)
{
    return client_has_read_tables(client) &&
           sonicdb_consumer_is_idle(client->databases[SONICDB_APPL].consumer);
}

/* Connecting */

/* One broken connection ends them all, so that there is a single way to get back in step. */
static void on_failed(void *arg, const struct sonicdb_location *location, int error UNUSED,
                      const char *cause)
{
    struct sonicdb_client *client = ((struct database *)arg)->client;

    if (!client->outage_logged)
        log_warning("cannot use Redis at %s: %s; will keep trying", sonicdb_address(location),
                    cause);
    client->outage_logged = client->interrupted = true;
    client->synced = false;
    alarm_set_within(&client->reconnect, RECONNECT_DELAY);
}

static void disconnect(struct sonicdb_client *client)
{
    FOR_EACH_DATABASE(database, client) {
        sonicdb_connection_close(database->commands);
        sonicdb_connection_close(database->notifications);
        sonicdb_reader_free(database->reader);
        sonicdb_consumer_free(database->consumer);
        *database = (struct database){0};
    }
    FOR_EACH_COPY(copy, client)
        sonicdb_entries_clear(&copy->incoming);
    sonicdb_batch_clear(&client->state_batch);
    client->is_writing_state = client->rereading = false;
    client->writes = 0;
    alarm_cancel(&client->flush_poll);
}

/* Reading only after subscribing leaves no gap in which a change could be missed. */
static void on_subscribed(void *arg, const redisReply *reply UNUSED, bool is_last)
{
    if (is_last)
        sonicdb_reader_scan(((struct database *)arg)->reader);
}

static void add_table(struct database *database, struct copy *copy, struct resp *subscriptions)
{
    enum sonicdb_access access = copy->table->access;
    bool produced = access == SONICDB_FOLLOW_PRODUCED || access == SONICDB_STREAM_PRODUCED;

    sonicdb_reader_add_table(database->reader,
                             (struct sonicdb_reader_table){copy->table->name, produced, copy});
    if (access == SONICDB_CONSUME)
        consume_table(database, copy, subscriptions);
    if (access != SONICDB_FOLLOW && access != SONICDB_FOLLOW_PRODUCED)
        return;
    resp_add(subscriptions, "PSUBSCRIBE");
    RESP_ADD_JOINED(subscriptions, database->channel_prefix, copy->table->name,
                    database->location->separator, "*");
    resp_end(subscriptions);
}

static void connect_database(struct sonicdb_client *client, enum sonicdb_id id)
{
    struct database *database = &client->databases[id];
    const struct sonicdb_location *location = &client->setup.layout->databases[id];
    struct sonicdb_connection_owner owner = {on_failed, NULL, database, PATIENCE};
    struct resp subscriptions = {0};

    *database = (struct database){.client = client, .location = location};
    (void)snprintf(database->channel_prefix, sizeof database->channel_prefix,
                   "__keyspace@%d__:", location->number);
    database->commands = sonicdb_connection_open(client->loop, location, &owner);
    database->reader = sonicdb_reader_new(
        database->commands, location,
        &(struct sonicdb_reader_owner){on_found, on_scanned, on_fetched, client});
    client_count_flushes(database);
    FOR_EACH_COPY(copy, client)
        if (copy->table->database == id)
            add_table(database, copy, &subscriptions);
    if (client->setup.channel && client->setup.channel->database == id)
        resp_command(&subscriptions, "SUBSCRIBE", client->setup.channel->name);
    if (!subscriptions.commands) {
        sonicdb_reader_scan(database->reader);
        return;
    }
    owner.message = on_message;
    database->notifications = sonicdb_connection_open(client->loop, location, &owner);
    sonicdb_connection_send(database->notifications, &subscriptions, on_subscribed, database);
}

static void on_reconnect(void *arg)
{
    struct sonicdb_client *client = arg;

    disconnect(client);
    client_begin_reading(client);
    for (enum sonicdb_id id = 0; id < client->database_count; id++)
        connect_database(client, id);
}

struct sonicdb_client *sonicdb_client_new(struct ev_loop *loop,
                                          const struct sonicdb_client_setup *setup)
{
    struct sonicdb_client *client = xcalloc(1, sizeof *client);

    client->loop = loop;
    client->setup = *setup;
    client->copies = xcalloc(setup->table_count, sizeof *client->copies);
    client->database_count = SONICDB_STATE + 1;
    for (size_t i = 0; i < setup->table_count; i++) {
        client->copies[i] = (struct copy){.client = client, .table = &setup->tables[i]};
        client->database_count = MAX(client->database_count, setup->tables[i].database + 1U);
    }
    alarm_init(&client->flush_poll, loop, client_on_flush_poll, client);
    alarm_init(&client->reconnect, loop, on_reconnect, client);
    alarm_set(&client->reconnect, 0);
    ev_prepare_init(&client->fetch, on_fetch);
    client->fetch.data = client;
    ev_prepare_start(loop, &client->fetch);
    return client;
}

void sonicdb_client_free(struct sonicdb_client *client)
{
    if (!client)
        return;
    disconnect(client);
    alarm_cancel(&client->reconnect);
    ev_prepare_stop(client->loop, &client->fetch);
    FOR_EACH_COPY(copy, client)
        sonicdb_entries_clear(&copy->entries);
    free(client->copies);
    free(client);
}

const struct strmap *sonicdb_client_table(const struct sonicdb_client *client, size_t index)
{
    return &client->copies[index].entries;
}

const struct fields *sonicdb_client_entry(const struct sonicdb_client *client, size_t index,
                                          const char *key)
{
    return strmap_get(&client->copies[index].entries, key);
}

bool sonicdb_client_was_interrupted(const struct sonicdb_client *client)
{
    return client->interrupted;
}

bool sonicdb_client_is_synced(const struct sonicdb_client *client)
{
    return client->synced;
}
