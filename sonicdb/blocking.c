/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each call runs the daemons' own code on a private event loop. */
#include "sonicdb/blocking.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sonicdb/entries.h"
#include "sonicdb/reader.h"
#include "sonicdb/writer.h"
#include "util/alarm.h"
#include "util/alloc.h"

enum {
    SAVE_POLL_US = 20000
};

struct session {
    struct sonicdb_blocking *db;
    enum sonicdb_id id;
    struct ev_loop *loop;
    struct sonicdb_connection *connection;
    bool done;
    int error;
    char *message; /* The first on a subscribed channel. */

    /* From the last INFO. */
    bool is_saving;
    bool has_saved;
};

static int fail(struct session *session, int error, const char *cause)
{
    struct sonicdb_blocking *db = session->db;

    (void)snprintf(db->error, sizeof db->error, "%s at %s: %s", sonicdb_name(session->id),
                   sonicdb_address(&db->layout->databases[session->id]),
                   error == -ETIMEDOUT ? "no answer in time" : cause);
    return session->error = error;
}

static void on_failed(void *arg, const struct sonicdb_location *location UNUSED, int error,
                      const char *cause)
{
    fail(arg, error, cause);
}

static void on_done(void *arg)
{
    ((struct session *)arg)->done = true;
}

static void on_reply(void *arg, const redisReply *reply UNUSED, bool is_last)
{
    ((struct session *)arg)->done = is_last;
}

static void on_message(void *arg, const redisReply *channel UNUSED, const redisReply *payload)
{
    struct session *session = arg;

    if (!session->message)
        session->message = xstrdup(payload->str);
}

static void open_session(struct session *session, struct sonicdb_blocking *db, enum sonicdb_id id)
{
    const struct sonicdb_connection_owner owner = {on_failed, on_message, session, db->timeout};

    *session = (struct session){db, id, must_exist(ev_loop_new(EVBACKEND_POLL | EVFLAG_NOENV)),
                                .connection = NULL};
    session->connection =
        sonicdb_connection_open(session->loop, &db->layout->databases[id], &owner);
}

static int await_answer(struct session *session)
{
    for (session->done = false; !session->done && !session->error;)
        ev_run(session->loop, EVRUN_ONCE);
    return session->error;
}

static int close_session(struct session *session)
{
    sonicdb_connection_close(session->connection);
    ev_loop_destroy(session->loop);
    return session->error;
}

static void on_found(void *entries, const char *key, const struct fields *entry,
                     bool is_pending UNUSED)
{
    sonicdb_entries_set(entries, key, entry);
}

int sonicdb_blocking_read(struct sonicdb_blocking *db, enum sonicdb_id id, const char *table,
                          struct strmap *entries)
{
    struct session session = {0};

    open_session(&session, db, id);
    struct sonicdb_reader *reader =
        sonicdb_reader_new(session.connection, &db->layout->databases[id],
                           &(struct sonicdb_reader_owner){on_found, on_done, NULL, &session});

    sonicdb_entries_clear(entries);
    sonicdb_reader_add_table(reader, (struct sonicdb_reader_table){table, false, entries});
    sonicdb_reader_scan(reader);
    if (await_answer(&session))
        sonicdb_entries_clear(entries);
    sonicdb_reader_free(reader);
    return close_session(&session);
}

int sonicdb_blocking_write(struct sonicdb_blocking *db, enum sonicdb_id id,
                           const struct sonicdb_batch *batch)
{
    struct resp pipeline = {0};
    struct session session = {0};

    if (!batch->count)
        return 0;
    open_session(&session, db, id);
    sonicdb_writer_encode(db->layout, id, id == SONICDB_APPL, batch, &pipeline);
    sonicdb_connection_send(session.connection, &pipeline, on_reply, &session);
    await_answer(&session);
    return close_session(&session);
}

/* A connection that has subscribed may not publish, so this takes another. */
static int publish(struct sonicdb_blocking *db, enum sonicdb_id id,
                   const struct sonicdb_request *request)
{
    struct resp command = {0};
    struct session session = {0};

    open_session(&session, db, id);
    resp_add(&command, "PUBLISH");
    resp_add(&command, request->channel);
    resp_add(&command, request->message);
    resp_end(&command);
    sonicdb_connection_send(session.connection, &command, on_reply, &session);
    await_answer(&session);
    return close_session(&session);
}

static void await_message(struct session *session, msec_t patience)
{
    struct alarm deadline;

    alarm_init(&deadline, session->loop, on_done, session);
    alarm_set(&deadline, patience);
    for (session->done = false; !session->done && !session->error && !session->message;)
        ev_run(session->loop, EVRUN_ONCE);
    alarm_cancel(&deadline);
    if (!session->error && !session->message)
        fail(session, -ENOMSG, "nobody replied");
}

int sonicdb_blocking_request(struct sonicdb_blocking *db, enum sonicdb_id id,
                             const struct sonicdb_request *request, char **reply)
{
    struct session session = {0};

    open_session(&session, db, id);
    sonicdb_connection_call(session.connection, "PSUBSCRIBE", request->reply_channel, on_reply,
                            &session);
    if (await_answer(&session) == 0)
        session.error = publish(db, id, request);
    await_message(&session, request->patience);
    *reply = session.error ? NULL : session.message;
    if (session.error)
        free(session.message);
    return close_session(&session);
}

static void on_persistence(void *arg, const redisReply *reply, bool is_last UNUSED)
{
    struct session *session = arg;
    const char *text = reply->type == REDIS_REPLY_STRING ? reply->str : "";

    session->is_saving = strstr(text, "rdb_bgsave_in_progress:1");
    session->has_saved = strstr(text, "rdb_last_bgsave_status:ok");
    session->done = true;
}

static int await_end_of_save(struct session *session, msec_t deadline)
{
    for (;; usleep(SAVE_POLL_US)) {
        sonicdb_connection_call(session->connection, "INFO", "persistence", on_persistence,
                                session);
        if (await_answer(session) || !session->is_saving)
            return session->error;
        if (clock_now() >= deadline)
            return fail(session, -ETIMEDOUT, NULL);
    }
}

/* SAVE would stop the server for as long as it takes. A save that is running began too early. */
int sonicdb_blocking_save(struct sonicdb_blocking *db, enum sonicdb_id id)
{
    msec_t deadline = clock_now() + db->timeout;
    struct session session = {0};

    open_session(&session, db, id);
    if (await_end_of_save(&session, deadline) == 0) {
        sonicdb_connection_call(session.connection, "BGSAVE", NULL, NULL, NULL);
        if (await_end_of_save(&session, deadline) == 0 && !session.has_saved)
            fail(&session, -EIO, "it could not write its dump; its log says why");
    }
    return close_session(&session);
}
