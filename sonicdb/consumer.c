/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/consumer.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "sonicdb/route_entry.h"
#include "sonicdb/scripts.h"
#include "util/alloc.h"
#include "util/text.h"

enum {
    BATCH = 1024,
    BATCHES_UNDER_WAY = 4, /* For each table, so that Redis works while the owner applies one. */
};

struct table {
    struct sonicdb_consumer *consumer;
    const char *name;
    char *channel;
    void *data;
    bool has_work;
    bool is_flooded; /* The last batch was full. */
    unsigned under_way;
    struct buffer unread; /* The keys whose entries have been asked for. */
    size_t read;
    struct buffer entry_name; /* Starts with the table's name and the separator. */
    size_t prefix_size;
    TAILQ_ENTRY(table) entry;
};

struct sonicdb_consumer {
    struct sonicdb_connection *connection;
    const struct sonicdb_location *location;
    struct sonicdb_consumer_owner owner;
    TAILQ_HEAD(, table) tables;
    struct fields entry;
};

struct sonicdb_consumer *sonicdb_consumer_new(struct sonicdb_connection *connection,
                                              const struct sonicdb_location *location,
                                              const struct sonicdb_consumer_owner *owner)
{
    struct sonicdb_consumer *consumer = xmalloc(sizeof *consumer);

    *consumer =
        (struct sonicdb_consumer){.connection = connection, .location = location, .owner = *owner};
    TAILQ_INIT(&consumer->tables);
    return consumer;
}

void sonicdb_consumer_free(struct sonicdb_consumer *consumer)
{
    if (!consumer)
        return;
    for (struct table *table = TAILQ_FIRST(&consumer->tables), *next; table; table = next) {
        next = TAILQ_NEXT(table, entry);
        free(table->channel);
        buffer_clear(&table->unread);
        buffer_clear(&table->entry_name);
        free(table);
    }
    fields_clear(&consumer->entry);
    free(consumer);
}

void sonicdb_consumer_add_table(struct sonicdb_consumer *consumer, const char *name, void *data,
                                struct resp *subscriptions)
{
    struct table *table = xmalloc(sizeof *table);

    *table = (struct table){.consumer = consumer,
                            .name = name,
                            .channel = xasprintf("%s_CHANNEL@%d", name, consumer->location->number),
                            .data = data,
                            .has_work = true};
    buffer_add(&table->entry_name, name, strlen(name));
    buffer_add(&table->entry_name, consumer->location->separator, 1);
    table->prefix_size = table->entry_name.size;
    TAILQ_INSERT_TAIL(&consumer->tables, table, entry);
    resp_command(subscriptions, "SUBSCRIBE", table->channel);
}

bool sonicdb_consumer_note_message(struct sonicdb_consumer *consumer, const char *channel)
{
    struct table *table;

    TAILQ_FOREACH(table, &consumer->tables, entry)
        if (strcmp(channel, table->channel) == 0) {
            table->has_work = true;
            consumer->owner.progressed(consumer->owner.arg);
            return true;
        }
    return false;
}

static void end_batch(struct table *table)
{
    table->under_way--;
    table->consumer->owner.progressed(table->consumer->owner.arg);
}

/* An entry that has gone since was flushed, or a later batch reports its deletion. */
static void on_entry(void *arg, const redisReply *reply, bool is_last)
{
    struct table *table = arg;
    struct sonicdb_consumer *consumer = table->consumer;
    const char *key = table->unread.data + table->read;

    resp_read_fields(reply, &consumer->entry);
    if (!fields_are_empty(&consumer->entry))
        consumer->owner.popped(table->data, key, &consumer->entry);
    table->read += strlen(key) + 1;
    buffer_compact(&table->unread, &table->read);
    if (is_last)
        end_batch(table);
}

static void ask_for_entry(struct table *table, const redisReply *key, struct resp *pipeline)
{
    char text[STRMAP_KEY_SIZE];

    resp_key_text(key->str, key->len, text);
    buffer_add_string(&table->unread, text);
    table->entry_name.size = table->prefix_size;
    buffer_add(&table->entry_name, key->str, key->len);
    resp_add(pipeline, "HGETALL");
    resp_add_bytes(pipeline, table->entry_name.data, table->entry_name.size);
    resp_end(pipeline);
}

static void on_batch(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct table *table = arg;
    bool is_sound = reply->type == REDIS_REPLY_ARRAY && reply->elements == 2;
    struct resp pipeline = {0};
    char text[STRMAP_KEY_SIZE];
    size_t count = 0;

    for (size_t list = 0; is_sound && list < 2; list++)
        for (size_t i = 0; i < reply->element[list]->elements; i++, count++) {
            const redisReply *key = reply->element[list]->element[i];

            if (key->type == REDIS_REPLY_STRING && list == 0) {
                ask_for_entry(table, key, &pipeline);
            } else if (key->type == REDIS_REPLY_STRING) {
                resp_key_text(key->str, key->len, text);
                table->consumer->owner.popped(table->data, text, NULL);
            }
        }
    table->is_flooded = count == BATCH;
    table->has_work |= table->is_flooded;
    if (pipeline.commands)
        sonicdb_connection_send(table->consumer->connection, &pipeline, on_entry, table);
    else
        end_batch(table);
}

/* A route that was a blackhole, or used a group, must not keep that field. */
static void add_fields_that_count_together(struct resp *command, const char *table)
{
    static const char *const tables[] = {SONICDB_ROUTE_TABLE, SONICDB_LABEL_ROUTE_TABLE,
                                         SONICDB_NEXTHOP_GROUP_TABLE, NULL};

    if (!text_is_one_of(table, tables))
        return;
    for (size_t i = 0; i < ROUTE_LIST_COUNT; i++)
        resp_add(command, route_list_fields[i]);
    resp_add(command, "blackhole");
}

static void ask_for_batch(struct table *table)
{
    struct resp command = {0};

    resp_add(&command, "EVAL");
    resp_add(&command, sonicdb_script_pop);
    resp_add_number(&command, 0);
    resp_add(&command, table->consumer->location->separator);
    resp_add(&command, table->name);
    resp_add_number(&command, BATCH);
    add_fields_that_count_together(&command, table->name);
    resp_end(&command);
    table->has_work = false;
    table->under_way++;
    sonicdb_connection_send(table->consumer->connection, &command, on_batch, table);
}

void sonicdb_consumer_pop(struct sonicdb_consumer *consumer)
{
    struct table *table;

    TAILQ_FOREACH(table, &consumer->tables, entry)
        while ((table->has_work || table->is_flooded) && table->under_way < BATCHES_UNDER_WAY)
            ask_for_batch(table);
}

bool sonicdb_consumer_is_popping(const struct sonicdb_consumer *consumer)
{
    const struct table *table;

    TAILQ_FOREACH(table, &consumer->tables, entry)
        if (table->under_way)
            return true;
    return false;
}

bool sonicdb_consumer_is_idle(const struct sonicdb_consumer *consumer)
{
    const struct table *table;

    TAILQ_FOREACH(table, &consumer->tables, entry)
        if (table->under_way || table->has_work)
            return false;
    return true;
}
