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
    BATCHES_UNDER_WAY = 2, /* For each table. Redis pops one while the owner applies the other. */
};

struct table {
    struct sonicdb_consumer *consumer;
    const char *name;
    char *channel;
    void *data;
    bool has_work;
    bool is_flooded; /* The last batch was full. */
    unsigned under_way;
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
    TAILQ_INSERT_TAIL(&consumer->tables, table, entry);
    resp_command(subscriptions, "PSUBSCRIBE", table->channel);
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

static void on_batch(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct table *table = arg;
    struct sonicdb_consumer *consumer = table->consumer;
    size_t count = reply->type == REDIS_REPLY_ARRAY ? reply->elements / 2 : 0;
    char key[STRMAP_KEY_SIZE];

    for (size_t i = 0; i < count; i++) {
        const redisReply *name = reply->element[2 * i];

        if (name->type != REDIS_REPLY_STRING)
            continue;
        resp_key_text(name->str, name->len, key);
        resp_read_fields(reply->element[2 * i + 1], &consumer->entry);
        consumer->owner.popped(table->data, key,
                               fields_are_empty(&consumer->entry) ? NULL : &consumer->entry);
    }
    table->under_way--;
    table->is_flooded = count == BATCH;
    table->has_work |= table->is_flooded;
    consumer->owner.progressed(consumer->owner.arg);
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
