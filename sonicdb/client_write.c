/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The client's writes, and the back-pressure on whoever makes them. */
#include "sonicdb/client_private.h"
#include "sonicdb/writer.h"

static void on_written(void *arg, const redisReply *reply, bool is_last);

static void send_batch(struct sonicdb_client *client, enum sonicdb_id id, bool produces,
                       struct sonicdb_batch *batch)
{
    struct resp pipeline = {0};

    sonicdb_writer_encode(client->setup.layout, id, produces, batch, &pipeline);
    sonicdb_connection_send(client->databases[id].commands, &pipeline, on_written, client);
    sonicdb_batch_clear(batch);
}

static void on_written(void *arg, const redisReply *reply UNUSED, bool is_last)
{
    struct sonicdb_client *client = arg;

    if (!is_last)
        return;
    if (client->state_batch.count) {
        send_batch(client, SONICDB_STATE, false, &client->state_batch);
        return;
    }
    client->writes--;
    client->is_writing_state = false;
    if (client->setup.written)
        client->setup.written(client->setup.arg);
}

void sonicdb_client_write(struct sonicdb_client *client, struct sonicdb_batch *appl_batch,
                          struct sonicdb_batch *state_batch)
{
    client->writes = appl_batch->count || state_batch->count;
    client->is_writing_state = state_batch->count;
    if (appl_batch->count) {
        sonicdb_batch_move(&client->state_batch, state_batch);
        send_batch(client, SONICDB_APPL, true, appl_batch);
    } else {
        send_batch(client, SONICDB_STATE, false, state_batch);
    }
}

void sonicdb_client_queue(struct sonicdb_client *client, struct sonicdb_batch *appl_batch)
{
    client->writes += appl_batch->count > 0;
    send_batch(client, SONICDB_APPL, true, appl_batch);
}

void sonicdb_client_write_in_place(struct sonicdb_client *client, enum sonicdb_id id,
                                   struct sonicdb_batch *batch)
{
    client->writes += batch->count > 0;
    send_batch(client, id, false, batch);
}

bool sonicdb_client_can_write(const struct sonicdb_client *client)
{
    return client_has_read_tables(client) && !client->writes;
}

bool sonicdb_client_can_queue(const struct sonicdb_client *client)
{
    return client_has_read_tables(client) && !client->is_writing_state && client->writes < 2;
}
