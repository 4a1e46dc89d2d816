#include "sonicdb/blocking.h"

#include <errno.h>
#include <stdio.h>

#include "sonicdb/command.h"

static int fail(struct sonicdb_blocking *db, enum sonicdb_id id, int err, const char *cause)
{
    snprintf(db->error, sizeof db->error, "%s at %s: %s", sonicdb_name(id),
             sonicdb_address(&db->layout->databases[id]), cause);
    return err;
}

/* Sends `command`, which it releases. `entries` may be NULL if the reply does not matter. */
static int exchange(struct sonicdb_blocking *db, enum sonicdb_id id, redisContext *context,
                    json_t *command, json_t **entries)
{
    const redisReply *reply;
    void *raw = NULL;
    int err = 0;

    sonicdb_command_append(context, command);
    if (redisGetReply(context, &raw) != REDIS_OK || !raw) {
        if (context->err == REDIS_ERR_IO && errno == EAGAIN)
            return fail(db, id, -ETIMEDOUT, "no answer in time");
        return fail(db, id, -EIO, context->errstr);
    }
    reply = raw;
    if (reply->type == REDIS_REPLY_ERROR)
        err = fail(db, id, -EIO, reply->str);
    else if (entries)
        *entries = sonicdb_reply_entries(reply);
    freeReplyObject(raw);
    return err;
}

static int run(struct sonicdb_blocking *db, enum sonicdb_id id, json_t *command, json_t **entries)
{
    const struct sonicdb_location *location = &db->layout->databases[id];
    struct timeval timeout = {.tv_sec = db->timeout / 1000, .tv_usec = db->timeout % 1000 * 1000};
    redisContext *context = location->socket[0]
                                ? redisConnectUnixWithTimeout(location->socket, timeout)
                                : redisConnectWithTimeout(location->host, location->port, timeout);
    int err;

    if (!context || context->err || redisSetTimeout(context, timeout) != REDIS_OK)
        err = fail(db, id, -ENOTCONN, context ? context->errstr : "out of memory");
    else
        err = exchange(db, id, context, sonicdb_command_select(location), NULL);
    if (!err)
        err = exchange(db, id, context, json_incref(command), entries);
    json_decref(command);
    redisFree(context);
    return err;
}

int sonicdb_blocking_read(struct sonicdb_blocking *db, enum sonicdb_id id, const char *table,
                          json_t **entries)
{
    return run(db, id, sonicdb_command_read_table(&db->layout->databases[id], table), entries);
}

int sonicdb_blocking_write(struct sonicdb_blocking *db, enum sonicdb_id id, json_t *batch)
{
    return run(db, id, sonicdb_command_write(db->layout, id, batch), NULL);
}

int sonicdb_blocking_save(struct sonicdb_blocking *db, enum sonicdb_id id)
{
    return run(db, id, sonicdb_command("SAVE", NULL), NULL);
}
