/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A producer table's pending keys are scanned first, and the visible entries after them. A key that
 * the consumer pops before the first scan has found it is visible throughout the second. */
#include "sonicdb/reader.h"

#include <stdlib.h>
#include <string.h>

#include "sonicdb/scripts.h"
#include "util/alloc.h"

enum {
    SCAN_COUNT = 2000,
    KEYS_PER_SCRIPT = 200,
    KEYS_PER_FETCH = 1000,
};

struct table {
    struct sonicdb_reader_table given;
    char *prefix;          /* Its name and the separator. */
    struct strmap pending; /* The keys that this scan has read as pending. */
    struct strmap changed; /* The keys to fetch, each with a buffer of its bytes in Redis. */
};

/* A key whose entry has been asked for. Its text follows. */
struct question {
    size_t table;
    bool is_of_scan;
};

struct sonicdb_reader {
    struct sonicdb_connection *connection;
    const struct sonicdb_location *location;
    struct sonicdb_reader_owner owner;
    struct table *tables;
    size_t table_count;
    size_t scanned_table; /* Whose pending keys are being scanned, or `table_count`. */
    struct buffer questions;
    size_t answered;
    struct fields entry;
};

struct sonicdb_reader *sonicdb_reader_new(struct sonicdb_connection *connection,
                                          const struct sonicdb_location *location,
                                          const struct sonicdb_reader_owner *owner)
{
    struct sonicdb_reader *reader = xmalloc(sizeof *reader);

    *reader =
        (struct sonicdb_reader){.connection = connection, .location = location, .owner = *owner};
    return reader;
}

static void free_buffer(void *buffer)
{
    buffer_clear(buffer);
    free(buffer);
}

void sonicdb_reader_free(struct sonicdb_reader *reader)
{
    if (!reader)
        return;
    for (size_t i = 0; i < reader->table_count; i++) {
        free(reader->tables[i].prefix);
        strmap_clear(&reader->tables[i].pending, NULL);
        strmap_clear(&reader->tables[i].changed, free_buffer);
    }
    free(reader->tables);
    buffer_clear(&reader->questions);
    fields_clear(&reader->entry);
    free(reader);
}

void sonicdb_reader_add_table(struct sonicdb_reader *reader, struct sonicdb_reader_table table)
{
    reader->tables = xrealloc(reader->tables, (reader->table_count + 1) * sizeof *reader->tables);
    reader->tables[reader->table_count++] = (struct table){
        .given = table,
        .prefix = xasprintf("%s%s", table.name, reader->location->separator),
    };
}

/* Returns the table that a full name is in, or NULL. Gives the key as our callers see it. */
static struct table *table_of(const struct sonicdb_reader *reader, const char *name, size_t size,
                              char key[STRMAP_KEY_SIZE])
{
    for (size_t i = 0; i < reader->table_count; i++) {
        size_t length = strlen(reader->tables[i].prefix);

        if (size >= length && memcmp(name, reader->tables[i].prefix, length) == 0) {
            resp_key_text(name + length, size - length, key);
            return &reader->tables[i];
        }
    }
    return NULL;
}

/* Asking for entries. Replies come in order, so one queue says whose each is. */

static void note_question(struct sonicdb_reader *reader, const struct table *table, const char *key,
                          bool is_of_scan)
{
    const struct question question = {(size_t)(table - reader->tables), is_of_scan};

    buffer_add(&reader->questions, &question, sizeof question);
    buffer_add_string(&reader->questions, key);
}

static void take_answer(struct sonicdb_reader *reader, const redisReply *fields)
{
    struct question question;
    char key[STRMAP_KEY_SIZE];

    if (reader->answered == reader->questions.size)
        return;
    const char *record = reader->questions.data + reader->answered;
    memcpy(&question, record, sizeof question);
    reader->answered += sizeof question + (size_t)(stpcpy(key, record + sizeof question) - key) + 1;
    buffer_compact(&reader->questions, &reader->answered);

    void *data = reader->tables[question.table].given.data;
    resp_read_fields(fields, &reader->entry);
    bool exists = !fields_are_empty(&reader->entry);
    if (!question.is_of_scan)
        reader->owner.fetched(data, key, exists ? &reader->entry : NULL);
    else if (exists)
        reader->owner.found(data, key, &reader->entry,
                            strmap_get(&reader->tables[question.table].pending, key));
}

static void on_entry(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    take_answer(arg, reply);
}

static void on_entries(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    for (size_t i = 0; reply->type == REDIS_REPLY_ARRAY && i < reply->elements; i++)
        take_answer(arg, reply->element[i]);
}

static void ask_stored(struct resp *pipeline, const char *name, size_t size)
{
    resp_add(pipeline, "HGETALL");
    resp_add_bytes(pipeline, name, size);
    resp_end(pipeline);
}

/* Adds a key to the script that is being built, and starts another when that is full. */
static void ask_produced(const struct sonicdb_reader *reader, struct resp *pipeline,
                         const struct table *table, const char *key, size_t size)
{
    if (!pipeline->argument_count) {
        resp_add(pipeline, "EVAL");
        resp_add(pipeline, sonicdb_script_read_produced);
        resp_add_number(pipeline, 0);
        resp_add(pipeline, reader->location->separator);
        resp_add(pipeline, table->given.name);
    }
    resp_add_bytes(pipeline, key, size);
    if (pipeline->argument_count >= KEYS_PER_SCRIPT)
        resp_end(pipeline);
}

static void send_questions(struct sonicdb_reader *reader, struct resp *pipeline, bool produced)
{
    if (pipeline->argument_count)
        resp_end(pipeline);
    sonicdb_connection_send(reader->connection, pipeline, produced ? on_entries : on_entry, reader);
}

/* Scanning */

/* SCAN takes one pattern. This one has, at each place, the characters that any table has there. */
static void add_pattern(const struct sonicdb_reader *reader, struct resp *command)
{
    struct buffer pattern = {0};
    size_t shortest = SIZE_MAX;

    for (size_t i = 0; i < reader->table_count; i++)
        shortest = MIN(shortest, strlen(reader->tables[i].prefix));
    for (size_t place = 0; place < shortest; place++) {
        bool several = reader->table_count > 1;

        buffer_add(&pattern, "[", several);
        for (size_t i = 0; i < reader->table_count; i++)
            buffer_add(&pattern, (char[]){'\\', reader->tables[i].prefix[place]}, 2);
        buffer_add(&pattern, "]", several);
    }
    buffer_add(&pattern, "*", 1);
    resp_add_bytes(command, pattern.data, pattern.size);
    buffer_clear(&pattern);
}

static void on_page(void *arg, const redisReply *reply, bool is_last);

static void ask_for_page(struct sonicdb_reader *reader, const char *cursor)
{
    struct resp command = {0};

    while (reader->scanned_table < reader->table_count &&
           !reader->tables[reader->scanned_table].given.produced)
        reader->scanned_table++;
    if (reader->scanned_table < reader->table_count) {
        resp_add(&command, "SSCAN");
        RESP_ADD_JOINED(&command, reader->tables[reader->scanned_table].given.name, "_KEY_SET");
        resp_add(&command, cursor);
    } else {
        resp_add(&command, "SCAN");
        resp_add(&command, cursor);
        resp_add(&command, "MATCH");
        add_pattern(reader, &command);
    }
    resp_add(&command, "COUNT");
    resp_add_number(&command, SCAN_COUNT);
    resp_end(&command);
    sonicdb_connection_send(reader->connection, &command, on_page, reader);
}

static void ask_for_pending(struct sonicdb_reader *reader, struct resp *pipeline,
                            const redisReply *member)
{
    struct table *table = &reader->tables[reader->scanned_table];
    char key[STRMAP_KEY_SIZE];

    resp_key_text(member->str, member->len, key);
    strmap_add(&table->pending, key);
    note_question(reader, table, key, true);
    ask_produced(reader, pipeline, table, member->str, member->len);
}

static void ask_for_visible(struct sonicdb_reader *reader, struct resp *pipeline,
                            const redisReply *name)
{
    char key[STRMAP_KEY_SIZE];
    const struct table *table = table_of(reader, name->str, name->len, key);

    if (!table || strmap_get(&table->pending, key))
        return;
    note_question(reader, table, key, true);
    ask_stored(pipeline, name->str, name->len);
}

static void on_scanned(void *arg, const redisReply *reply UNUSED, bool is_last UNUSED)
{
    struct sonicdb_reader *reader = arg;

    for (size_t i = 0; i < reader->table_count; i++)
        strmap_clear(&reader->tables[i].pending, NULL);
    reader->owner.scanned(reader->owner.arg);
}

/* The next page is asked for first, so that Redis has work while we read this one's entries. */
static void on_page(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct sonicdb_reader *reader = arg;
    bool is_sound = reply->type == REDIS_REPLY_ARRAY && reply->elements == 2 &&
                    reply->element[0]->type == REDIS_REPLY_STRING &&
                    reply->element[1]->type == REDIS_REPLY_ARRAY;
    const char *cursor = is_sound ? reply->element[0]->str : "0";
    bool is_of_pending = reader->scanned_table < reader->table_count;
    bool is_over = strcmp(cursor, "0") == 0;
    struct resp pipeline = {0};

    for (size_t i = 0; is_sound && i < reply->element[1]->elements; i++)
        if (reply->element[1]->element[i]->type == REDIS_REPLY_STRING)
            (is_of_pending ? ask_for_pending : ask_for_visible)(reader, &pipeline,
                                                                reply->element[1]->element[i]);
    reader->scanned_table += is_over && is_of_pending;
    if (!is_over || is_of_pending)
        ask_for_page(reader, cursor);
    send_questions(reader, &pipeline, is_of_pending);
    if (is_over && !is_of_pending)
        sonicdb_connection_call(reader->connection, "PING", NULL, on_scanned, reader);
}

void sonicdb_reader_scan(struct sonicdb_reader *reader)
{
    reader->scanned_table = 0;
    if (reader->table_count)
        ask_for_page(reader, "0");
    else
        sonicdb_connection_call(reader->connection, "PING", NULL, on_scanned, reader);
}

/* Following */

void sonicdb_reader_note_change(struct sonicdb_reader *reader, const char *name, size_t size)
{
    char key[STRMAP_KEY_SIZE];
    struct table *table = table_of(reader, name, size, key);

    if (!table || strmap_get(&table->changed, key))
        return;
    struct buffer *bytes = xcalloc(1, sizeof *bytes);
    buffer_add(bytes, name, size);
    *strmap_slot(&table->changed, key) = bytes;
}

static void fetch_from(struct sonicdb_reader *reader, struct table *table)
{
    size_t skipped = strlen(table->prefix);
    struct resp pipeline = {0};
    size_t count = 0;

    FOR_EACH_KEY(each, &table->changed) {
        const struct buffer *name = each.value;

        note_question(reader, table, each.key, false);
        if (table->given.produced)
            ask_produced(reader, &pipeline, table, name->data + skipped, name->size - skipped);
        else
            ask_stored(&pipeline, name->data, name->size);
        free_buffer(strmap_remove(&table->changed, each.key));
        if (++count == KEYS_PER_FETCH)
            break;
    }
    send_questions(reader, &pipeline, table->given.produced);
}

void sonicdb_reader_fetch(struct sonicdb_reader *reader)
{
    if (reader->questions.size)
        return;
    for (size_t i = 0; i < reader->table_count; i++)
        if (reader->tables[i].changed.count)
            fetch_from(reader, &reader->tables[i]);
}
