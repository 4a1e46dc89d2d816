/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Redis sends no notification of a flush, so the client polls its count of those commands. */
#include <stdlib.h>
#include <string.h>

#include "sonicdb/client_private.h"
#include "util/log.h"

static uint64_t flushes_in(const redisReply *statistics)
{
    static const char *const counters[] = {
        "cmdstat_flushdb:calls=", "cmdstat_flushall:calls=", "cmdstat_swapdb:calls="};
    uint64_t total = 0;

    for (size_t i = 0; statistics->type == REDIS_REPLY_STRING && i < ARRAY_SIZE(counters); i++) {
        const char *line = strstr(statistics->str, counters[i]);

        if (line)
            total += strtoull(line + strlen(counters[i]), NULL, 10);
    }
    return total;
}

static void on_flushes_counted(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct database *counted = arg;
    struct sonicdb_client *client = counted->client;
    uint64_t flushes = flushes_in(reply);

    if (!counted->knows_flushes)
        counted->flushes = flushes;
    counted->knows_flushes = true;
    if (flushes == counted->flushes || !client->synced)
        return;
    /* The databases of one server report the same flush, and one reading serves them all. */
    counted->flushes = flushes;
    if (client->rereading)
        return;
    log_info("a database of Redis was flushed; writing what is missing");
    client->interrupted = client->rereading = true;
    client_begin_reading(client);
    FOR_EACH_DATABASE(database, client)
        sonicdb_reader_scan(database->reader);
}

void client_count_flushes(struct database *database)
{
    sonicdb_connection_call(database->commands, "INFO", "commandstats", on_flushes_counted,
                            database);
}

void client_on_flush_poll(void *arg)
{
    struct sonicdb_client *client = arg;

    if (client->rereading)
        return;
    FOR_EACH_DATABASE(database, client)
        client_count_flushes(database);
    alarm_set(&client->flush_poll, FLUSH_POLL_INTERVAL);
}
