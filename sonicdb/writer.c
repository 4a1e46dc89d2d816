/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/writer.h"

#include <stdio.h>
#include <string.h>

#include "sonicdb/scripts.h"
#include "util/log.h"

enum {
    CHANGES_PER_SCRIPT = 128,
    PUTS_PER_TRANSACTION = 512,
    CONSUMER_BATCH = 128, /* The fewest keys that a consumer pops for one message. */
};

/* Changes that follow one another, and go into one command or transaction. */
struct run {
    const struct sonicdb_batch *batch;
    struct sonicdb_change first;
    size_t count;
};

static bool next_in_run(const struct run *run, struct sonicdb_change *change, size_t *position)
{
    return ++*position < run->count && sonicdb_batch_next(run->batch, change);
}

#define FOR_EACH_IN_RUN(change, run)                                                               \
    for (size_t position = 0, more = (change = (run)->first, 1); more;                             \
         more = next_in_run(run, &(change), &position))

static bool is_put(const struct sonicdb_change *change)
{
    return change->operation == SONICDB_PUT || change->operation == SONICDB_REPLACE;
}

static void encode_script(const struct sonicdb_location *location, bool produces,
                          const struct run *run, struct resp *out)
{
    struct sonicdb_change change;

    resp_add(out, "EVAL");
    resp_add(out, sonicdb_script_write);
    resp_add_number(out, 0); /* No keys are declared: the script works out their names. */
    resp_add(out, location->separator);
    resp_add_number(out, (size_t)location->number);
    resp_add(out, produces ? "produce" : "direct");
    FOR_EACH_IN_RUN(change, run) {
        size_t count = 0;

        FOR_EACH_FIELD(field, &change.fields)
            count++;
        resp_add(out, change.table);
        resp_add(out, change.key);
        resp_add(out, sonicdb_operation_names[change.operation]);
        resp_add_number(out, count);
        FOR_EACH_FIELD(field, &change.fields) {
            resp_add(out, field.name);
            resp_add(out, field.value ? "set" : "remove");
            resp_add(out, field.value ? field.value : "");
        }
    }
    resp_end(out);
}

static void encode_deletions(const struct sonicdb_location *location, const struct run *run,
                             struct resp *out)
{
    const char *table = run->first.table;
    struct sonicdb_change change;
    bool any = false;

    FOR_EACH_IN_RUN(change, run)
        any |= change.operation == SONICDB_REPLACE;
    if (!any)
        return;
    resp_add(out, "SADD");
    RESP_ADD_JOINED(out, table, "_DEL_SET");
    FOR_EACH_IN_RUN(change, run)
        if (change.operation == SONICDB_REPLACE)
            resp_add(out, change.key);
    resp_end(out);
    resp_add(out, "DEL");
    FOR_EACH_IN_RUN(change, run)
        if (change.operation == SONICDB_REPLACE)
            RESP_ADD_JOINED(out, "_", table, location->separator, change.key);
    resp_end(out);
}

static void encode_hash(const struct sonicdb_location *location, const char *prefix,
                        const struct sonicdb_change *change, struct resp *out)
{
    if (fields_are_empty(&change->fields))
        return;
    resp_add(out, "HSET");
    RESP_ADD_JOINED(out, prefix, change->table, location->separator, change->key);
    FOR_EACH_FIELD(field, &change->fields) {
        resp_add(out, field.name);
        resp_add(out, field.value);
    }
    resp_end(out);
}

/* A consumer that popped a key between these commands would take it for deleted. */
static void encode_transaction(const struct sonicdb_location *location, const struct run *run,
                               struct resp *out)
{
    const char *table = run->first.table;
    struct sonicdb_change change;
    char number[16];

    resp_command(out, "MULTI", NULL);
    encode_deletions(location, run, out);
    FOR_EACH_IN_RUN(change, run)
        encode_hash(location, "_", &change, out);
    resp_add(out, "SADD");
    RESP_ADD_JOINED(out, table, "_KEY_SET");
    FOR_EACH_IN_RUN(change, run)
        resp_add(out, change.key);
    resp_end(out);
    (void)snprintf(number, sizeof number, "%d", location->number);
    for (size_t announced = 0; announced < run->count; announced += CONSUMER_BATCH) {
        resp_add(out, "PUBLISH");
        RESP_ADD_JOINED(out, table, "_CHANNEL@", number);
        resp_add(out, "G");
        resp_end(out);
    }
    resp_command(out, "EXEC", NULL);
}

static void encode_stores(const struct sonicdb_location *location, const struct run *run,
                          struct resp *out)
{
    struct sonicdb_change change;

    resp_command(out, "MULTI", NULL);
    FOR_EACH_IN_RUN(change, run) {
        resp_add(out, "DEL");
        RESP_ADD_JOINED(out, change.table, location->separator, change.key);
        resp_end(out);
        encode_hash(location, "", &change, out);
    }
    resp_command(out, "EXEC", NULL);
}

static void encode_message(const struct sonicdb_change *change, struct resp *out)
{
    resp_add(out, "PUBLISH");
    resp_add(out, change->table);
    resp_add(out, change->key);
    resp_end(out);
}

static bool belongs_to(const struct run *run, const struct sonicdb_change *change)
{
    if (run->first.operation == SONICDB_PUBLISH || change->operation == SONICDB_PUBLISH)
        return false;
    if (run->first.operation == SONICDB_STORE || change->operation == SONICDB_STORE)
        return run->first.operation == change->operation && run->count < PUTS_PER_TRANSACTION;
    if (!is_put(&run->first))
        return !is_put(change) && run->count < CHANGES_PER_SCRIPT;
    return is_put(change) && run->count < PUTS_PER_TRANSACTION &&
           strcmp(change->table, run->first.table) == 0;
}

static void encode_run(const struct sonicdb_location *location, bool produces,
                       const struct run *run, struct resp *out)
{
    if (!run->count)
        return;
    if (is_put(&run->first))
        encode_transaction(location, run, out);
    else if (run->first.operation == SONICDB_STORE)
        encode_stores(location, run, out);
    else if (run->first.operation == SONICDB_PUBLISH)
        encode_message(&run->first, out);
    else
        encode_script(location, produces, run, out);
}

void sonicdb_writer_encode(const struct sonicdb_layout *layout, enum sonicdb_id id, bool produces,
                           const struct sonicdb_batch *batch, struct resp *pipeline)
{
    struct run run = {.batch = batch};

    FOR_EACH_CHANGE(change, batch) {
        if (log_debug_level())
            log_debug("%s: %s %s %s", sonicdb_name(id), sonicdb_operation_names[change.operation],
                      change.table, change.key);
        if (!run.count || !belongs_to(&run, &change)) {
            encode_run(&layout->databases[id], produces, &run, pipeline);
            run = (struct run){batch, change, 0};
        }
        run.count++;
    }
    encode_run(&layout->databases[id], produces, &run, pipeline);
}
