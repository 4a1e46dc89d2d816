#include "sonicdb/client.h"

#include <stdlib.h>
#include <string.h>

#include "sonicdb/command.h"
#include "sonicdb/connection.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/log.h"

#define RECONNECT_DELAY     ((msec_t)500)
#define FLUSH_POLL_INTERVAL SECONDS(10)

/* The client's copy of one table. */
struct copy {
    struct sonicdb_client *client;
    const struct sonicdb_table *table;
    json_t *pattern;  /* The channels of its keyspace notifications. */
    json_t *entries;  /* What the daemon sees. */
    json_t *incoming; /* Read on this connection; shown once all tables are. */
    json_t *notified; /* Keys that must be read again. */
    json_t *fetching; /* Keys that are being read, or NULL. */
};

/* How often the server of one database has been flushed. */
struct flush_count {
    struct sonicdb_client *client;
    bool known;
    uint64_t value;
};

struct sonicdb_client {
    struct ev_loop *loop;
    struct sonicdb_client_setup setup;
    struct copy *copies;
    struct sonicdb_connection *commands[SONICDB_COUNT];
    struct sonicdb_connection *notifications[SONICDB_COUNT];
    struct flush_count flushes[SONICDB_COUNT];
    struct alarm flush_poll;
    struct alarm reconnect;
    ev_prepare fetch;
    size_t tables_awaited;
    json_t *state_batch; /* Waits for the APPL_DB batch before it. */
    bool synced;
    bool writing;
    bool counted; /* This start is in WARM_RESTART_TABLE. */
    size_t restore_count;
    bool rereading; /* After a flush. */
    bool interrupted;
    bool outage_logged;
};

static const struct sonicdb_location *location_of(const struct sonicdb_client *client,
                                                  enum sonicdb_id id)
{
    return &client->setup.layout->databases[id];
}

static void replace(json_t **slot, json_t *value)
{
    json_decref(*slot);
    *slot = value;
}

/* Following */

static void on_message(void *arg, const redisReply *message)
{
    struct sonicdb_client *client = arg;
    json_t *channel = sonicdb_reply_string(message->element[2]);

    for (size_t i = 0; i < client->setup.table_count; i++) {
        struct copy *copy = &client->copies[i];
        size_t prefix = json_string_length(copy->pattern) - 1;

        /* Databases in different servers may have the same number; a needless read is harmless. */
        if (copy->table->access != SONICDB_READ &&
            strncmp(json_string_value(channel), json_string_value(copy->pattern), prefix) == 0)
            json_object_set_new_nocheck(copy->notified, json_string_value(channel) + prefix,
                                        json_true());
    }
    json_decref(channel);
}

static void on_fetched(void *arg, const redisReply *reply)
{
    struct copy *copy = arg;
    json_t *entries = sonicdb_reply_entries(reply);
    const char *key;
    json_t *mark;

    json_object_foreach(copy->fetching, key, mark) {
        json_t *before = json_object_get(copy->entries, key);
        json_t *after = json_object_get(entries, key);

        if (before == after || json_equal(before, after))
            continue;
        if (after)
            json_object_set_nocheck(copy->entries, key, after);
        else
            json_object_del(copy->entries, key);
        if (copy->table->changed)
            copy->table->changed(copy->client->setup.arg, key);
    }
    replace(&copy->fetching, NULL);
    json_decref(entries);
}

/* Before the loop sleeps, asks for all notified keys of each table at once. */
static void on_fetch(struct ev_loop *loop UNUSED, ev_prepare *watcher, int events UNUSED)
{
    struct sonicdb_client *client = watcher->data;

    for (size_t i = 0; client->synced && !client->rereading && i < client->setup.table_count; i++) {
        struct copy *copy = &client->copies[i];
        enum sonicdb_id id = copy->table->database;

        if (copy->fetching || json_object_size(copy->notified) == 0)
            continue;
        copy->fetching = copy->notified;
        copy->notified = json_object();
        sonicdb_connection_send(client->commands[id],
                                sonicdb_command_read_keys(
                                    location_of(client, id), copy->table->name,
                                    copy->table->access == SONICDB_FOLLOW_PRODUCED, copy->fetching),
                                on_fetched, copy);
    }
}

/* Connecting: subscribe, read the tables, count the start */

static void swap_in(struct sonicdb_client *client)
{
    for (size_t i = 0; i < client->setup.table_count; i++) {
        struct copy *copy = &client->copies[i];
        json_t *before = copy->entries;

        copy->entries = copy->incoming;
        copy->incoming = before;
    }
}

static void report_differences(const struct copy *copy, json_t *before)
{
    const char *key;
    json_t *entry;

    json_object_foreach(before, key, entry) {
        if (!json_object_get(copy->entries, key))
            copy->table->changed(copy->client->setup.arg, key);
    }
    json_object_foreach(copy->entries, key, entry) {
        if (!json_equal(entry, json_object_get(before, key)))
            copy->table->changed(copy->client->setup.arg, key);
    }
}

static void finish_sync(struct sonicdb_client *client)
{
    if (alarm_is_set(&client->reconnect))
        return;
    swap_in(client);
    if (client->outage_logged)
        log_info("Redis answers again; resynchronising");
    client->outage_logged = false;
    client->synced = true;
    if (!client->rereading)
        client->setup.synced(client->setup.arg);
    else if (client->setup.flushed)
        client->setup.flushed(client->setup.arg);
    for (size_t i = 0; i < client->setup.table_count; i++) {
        struct copy *copy = &client->copies[i];

        if (client->rereading && copy->table->changed)
            report_differences(copy, copy->incoming);
        replace(&copy->incoming, NULL);
    }
    client->rereading = false;
    alarm_set(&client->flush_poll, FLUSH_POLL_INTERVAL);
}

static void on_start_counted(void *arg, const redisReply *reply)
{
    struct sonicdb_client *client = arg;

    client->counted = true;
    client->restore_count = reply->type == REDIS_REPLY_INTEGER ? (size_t)reply->integer : 0;
    finish_sync(client);
}

static void on_table_read(void *arg, const redisReply *reply)
{
    struct copy *copy = arg;
    struct sonicdb_client *client = copy->client;
    const struct sonicdb_location *state = location_of(client, SONICDB_STATE);
    const char *application = client->setup.application;

    replace(&copy->incoming, sonicdb_reply_entries(reply));
    if (--client->tables_awaited > 0)
        return;
    if (!application) {
        finish_sync(client);
        return;
    }
    sonicdb_connection_send(
        client->commands[SONICDB_STATE],
        client->counted ? sonicdb_command_restore_count(state, application, client->restore_count)
                        : sonicdb_command_count_start(state, application),
        on_start_counted, client);
}

static void read_table(struct copy *copy)
{
    const struct sonicdb_table *table = copy->table;
    const struct sonicdb_location *location = location_of(copy->client, table->database);
    json_t *command = table->access == SONICDB_FOLLOW_PRODUCED
                          ? sonicdb_command_read_produced(location, table->name)
                          : sonicdb_command_read_table(location, table->name);

    sonicdb_connection_send(copy->client->commands[table->database], command, on_table_read, copy);
}

static void on_flushes_counted(void *arg, const redisReply *reply)
{
    struct flush_count *count = arg;
    struct sonicdb_client *client = count->client;
    uint64_t value = sonicdb_reply_flushes(reply);

    if (!count->known)
        *count = (struct flush_count){client, true, value};
    if (value == count->value || !client->synced)
        return;
    /* The databases of one server report the same flush, and one reading serves them all. */
    count->value = value;
    if (client->rereading)
        return;
    log_info("a database of Redis was flushed; writing what is missing");
    client->interrupted = true;
    client->rereading = true;
    client->tables_awaited = client->setup.table_count;
    for (size_t i = 0; i < client->setup.table_count; i++)
        read_table(&client->copies[i]);
}

static void count_flushes(struct sonicdb_client *client)
{
    for (int id = 0; id < SONICDB_COUNT; id++)
        sonicdb_connection_send(client->commands[id], sonicdb_command_count_flushes(),
                                on_flushes_counted, &client->flushes[id]);
}

static void on_flush_poll(void *arg)
{
    struct sonicdb_client *client = arg;

    if (client->rereading)
        return;
    count_flushes(client);
    alarm_set(&client->flush_poll, FLUSH_POLL_INTERVAL);
}

/* Reading only after subscribing leaves no gap in which a change could be missed. */
static void on_subscribed(void *arg, const redisReply *reply UNUSED)
{
    read_table(arg);
}

/* One broken connection ends them all, so that there is a single way to get back in step. */
static void on_failed(void *arg, const struct sonicdb_location *location, const char *cause)
{
    struct sonicdb_client *client = arg;

    if (!client->outage_logged)
        log_warning("cannot use Redis at %s: %s; will keep trying", sonicdb_address(location),
                    cause);
    client->outage_logged = true;
    client->interrupted = true;
    client->synced = false;
    alarm_set_within(&client->reconnect, RECONNECT_DELAY);
}

static void disconnect(struct sonicdb_client *client)
{
    for (int id = 0; id < SONICDB_COUNT; id++) {
        sonicdb_connection_close(client->commands[id]);
        sonicdb_connection_close(client->notifications[id]);
        client->commands[id] = NULL;
        client->notifications[id] = NULL;
    }
    for (size_t i = 0; i < client->setup.table_count; i++) {
        replace(&client->copies[i].incoming, NULL);
        replace(&client->copies[i].fetching, NULL);
        json_object_clear(client->copies[i].notified);
    }
    replace(&client->state_batch, NULL);
    client->writing = false;
    client->rereading = false;
    alarm_cancel(&client->flush_poll);
}

static void on_reconnect(void *arg)
{
    struct sonicdb_client *client = arg;
    struct ev_loop *loop = client->loop;
    const struct sonicdb_connection_owner owner = {on_failed, on_message, client};

    disconnect(client);
    for (int id = 0; id < SONICDB_COUNT; id++) {
        client->commands[id] = sonicdb_connection_open(loop, location_of(client, id), &owner);
        client->flushes[id] = (struct flush_count){.client = client};
    }
    count_flushes(client);

    client->tables_awaited = client->setup.table_count;
    for (size_t i = 0; i < client->setup.table_count; i++) {
        struct copy *copy = &client->copies[i];
        enum sonicdb_id id = copy->table->database;

        if (copy->table->access == SONICDB_READ) {
            read_table(copy);
            continue;
        }
        if (!client->notifications[id])
            client->notifications[id] =
                sonicdb_connection_open(loop, location_of(client, id), &owner);
        sonicdb_connection_send(client->notifications[id],
                                sonicdb_command("PSUBSCRIBE", json_string_value(copy->pattern)),
                                on_subscribed, copy);
    }
}

/* Writing */

static void on_state_written(void *arg, const redisReply *reply UNUSED)
{
    struct sonicdb_client *client = arg;

    client->writing = false;
    if (client->setup.written)
        client->setup.written(client->setup.arg);
}

static void on_appl_written(void *arg, const redisReply *reply)
{
    struct sonicdb_client *client = arg;
    json_t *batch = client->state_batch;

    client->state_batch = NULL;
    if (json_array_size(batch) > 0)
        sonicdb_connection_send(client->commands[SONICDB_STATE],
                                sonicdb_command_write(client->setup.layout, SONICDB_STATE, batch),
                                on_state_written, client);
    else
        on_state_written(client, reply);
    json_decref(batch);
}

void sonicdb_client_write(struct sonicdb_client *client, json_t *appl_batch, json_t *state_batch)
{
    client->writing = json_array_size(appl_batch) + json_array_size(state_batch) > 0;
    replace(&client->state_batch, state_batch);
    if (json_array_size(appl_batch) > 0)
        sonicdb_connection_send(
            client->commands[SONICDB_APPL],
            sonicdb_command_write(client->setup.layout, SONICDB_APPL, appl_batch), on_appl_written,
            client);
    else if (client->writing)
        on_appl_written(client, NULL);
    json_decref(appl_batch);
}

struct sonicdb_client *sonicdb_client_new(struct ev_loop *loop,
                                          const struct sonicdb_client_setup *setup)
{
    struct sonicdb_client *client = xcalloc(1, sizeof *client);

    client->loop = loop;
    client->setup = *setup;
    client->copies = xcalloc(setup->table_count, sizeof *client->copies);
    for (size_t i = 0; i < setup->table_count; i++) {
        const struct sonicdb_table *table = &setup->tables[i];
        const struct sonicdb_location *location = location_of(client, table->database);

        client->copies[i] = (struct copy){
            .client = client,
            .table = table,
            .pattern = json_sprintf("__keyspace@%d__:%s%s*", location->number, table->name,
                                    location->separator),
            .notified = json_object(),
        };
    }
    alarm_init(&client->flush_poll, loop, on_flush_poll, client);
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
    for (size_t i = 0; i < client->setup.table_count; i++) {
        json_decref(client->copies[i].pattern);
        json_decref(client->copies[i].entries);
        json_decref(client->copies[i].notified);
    }
    free(client->copies);
    free(client);
}

json_t *sonicdb_client_table(const struct sonicdb_client *client, size_t index)
{
    return client->copies[index].entries;
}

json_t *sonicdb_client_entry(const struct sonicdb_client *client, size_t index, const char *key)
{
    return json_object_get(client->copies[index].entries, key);
}

bool sonicdb_client_started_warm(const struct sonicdb_client *client)
{
    return client->restore_count > 0;
}

bool sonicdb_client_was_interrupted(const struct sonicdb_client *client)
{
    return client->interrupted;
}

bool sonicdb_client_can_write(const struct sonicdb_client *client)
{
    return client->synced && !client->writing;
}
