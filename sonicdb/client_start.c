/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Counts the application's starts in WARM_RESTART_TABLE, which tells a warm one from a cold one. */
#include "sonicdb/client_private.h"
#include "sonicdb/scripts.h"

static void on_start_counted(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct sonicdb_client *client = arg;

    if (!client->counted && reply->type == REDIS_REPLY_INTEGER && reply->integer >= 0) {
        client->restore_count = (size_t)reply->integer;
        client->has_run_before = true;
    }
    client->counted = true;
    client_finish_reading(client);
}

/* Later, the count is written again if it is gone, as the next start would be cold without it. */
void client_count_start(struct sonicdb_client *client)
{
    const struct sonicdb_application *application = client->setup.application;
    const struct database *state = &client->databases[SONICDB_STATE];
    const char *separator = state->location->separator;
    struct resp command = {0};

    if (client->counted) {
        resp_add(&command, "HSETNX");
        RESP_ADD_JOINED(&command, SONICDB_WARM_STATE_TABLE, separator, application->name);
        resp_add(&command, "restore_count");
        resp_add_number(&command, client->restore_count);
    } else {
        resp_add(&command, "EVAL");
        resp_add(&command, sonicdb_script_count_start);
        resp_add_number(&command, 3);
        RESP_ADD_JOINED(&command, SONICDB_WARM_STATE_TABLE, separator, application->name);
        RESP_ADD_JOINED(&command, SONICDB_WARM_ENABLE_TABLE, separator, SONICDB_SYSTEM_FLAG);
        RESP_ADD_JOINED(&command, SONICDB_WARM_ENABLE_TABLE, separator, application->flag);
    }
    resp_end(&command);
    sonicdb_connection_send(state->commands, &command, on_start_counted, client);
}

bool sonicdb_client_started_warm(const struct sonicdb_client *client)
{
    return client->restore_count > 0;
}

bool sonicdb_client_has_run_before(const struct sonicdb_client *client)
{
    return client->has_run_before;
}
