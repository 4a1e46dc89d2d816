/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "tlm_teamd/collector.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sonicdb/client.h"
#include "sonicdb/entries.h"
#include "tlm_teamd/items.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/json.h"
#include "util/log.h"
#include "util/rundir.h"

enum {
    POLL_INTERVAL_MS = 1000,
    /* A teamd that is restarted at once keeps its members in STATE_DB. */
    TOLERATED_FAILURES = 3,
};

enum source {
    STATE_LAGS,
    STATE_MEMBERS,
};

struct polled_lag {
    char name[IFNAME_SIZE];
    struct collector *collector;
    struct alarm poll;
    struct ctl_call *call;
    unsigned failures; /* In a row. */
    struct log_limit log_limit;
    bool knows_members;
    struct strmap members; /* Their keys, as of the last dump. */
};

struct collector {
    struct ev_loop *loop;
    const char *separator;
    struct sonicdb_client *db;
    struct ctl_client *ctl;
    struct strmap lags;
    /* The fields that wait to be written. Later ones replace earlier ones. */
    struct strmap unwritten[STATE_MEMBERS + 1];
    bool sweep_due; /* LAG_MEMBER_TABLE may hold members that are no more. */
    struct alarm write;
};

/* Writing */

static void request_write(void *arg)
{
    struct collector *collector = arg;

    alarm_set_within(&collector->write, 0);
}

static void request_sweep(struct collector *collector)
{
    collector->sweep_due = true;
    request_write(collector);
}

/* Queues those of `fields` that the entry lacks. */
static void put(struct collector *collector, enum source table, const char *key,
                const struct fields *fields)
{
    const struct fields *entry = sonicdb_client_entry(collector->db, table, key);

    sonicdb_entries_set(&collector->unwritten[table], key, NULL);
    FOR_EACH_FIELD(field, fields) {
        if (fields_is(entry, field.name, field.value))
            continue;
        fields_set(sonicdb_entries_edit(&collector->unwritten[table], key), field.name,
                   field.value);
        request_write(collector);
    }
}

static bool is_obsolete(const struct collector *collector, const char *member_key)
{
    char *name = xstrdup(member_key);

    name[strcspn(name, collector->separator)] = '\0';
    const struct polled_lag *lag = strmap_get(&collector->lags, name);
    free(name);
    return !lag || (lag->knows_members && !strmap_get(&lag->members, member_key));
}

static void on_write(void *arg)
{
    struct collector *collector = arg;
    struct sonicdb_batch batch = {0};

    if (!sonicdb_client_can_write(collector->db))
        return;
    /* Others take the LAG's key for the sign that it is ready, so it is not ours to create. */
    FOR_EACH_KEY(each, &collector->unwritten[STATE_LAGS])
        sonicdb_batch_amend(&batch, SONICDB_LAG_TABLE, each.key, each.value);
    FOR_EACH_KEY(each, &collector->unwritten[STATE_MEMBERS])
        if (!is_obsolete(collector, each.key))
            sonicdb_batch_set(&batch, SONICDB_LAG_MEMBER_TABLE, each.key, each.value);
    if (collector->sweep_due)
        FOR_EACH_KEY(each, sonicdb_client_table(collector->db, STATE_MEMBERS))
            if (is_obsolete(collector, each.key))
                sonicdb_batch_delete(&batch, SONICDB_LAG_MEMBER_TABLE, each.key);
    collector->sweep_due = false;
    sonicdb_entries_clear(&collector->unwritten[STATE_LAGS]);
    sonicdb_entries_clear(&collector->unwritten[STATE_MEMBERS]);
    sonicdb_client_write(collector->db, &(struct sonicdb_batch){0}, &batch);
}

/* Asking teamd */

/* `dump` is NULL if there is no teamd to speak for the members. */
static void take_dump(struct polled_lag *lag, const json_t *dump)
{
    struct collector *collector = lag->collector;
    struct strmap members = {0};
    struct fields fields = {0};
    const char *name = NULL;
    json_t *port = NULL;

    items_of_lag(dump, &fields);
    put(collector, STATE_LAGS, lag->name, &fields);
    json_object_foreach(json_object_get(dump, "ports"), name, port) {
        if (!ifname_is_valid(name))
            continue;
        char *key = xasprintf("%s%s%s", lag->name, collector->separator, name);

        strmap_add(&members, key);
        strmap_remove(&lag->members, key);
        items_of_member(dump, port, &fields);
        put(collector, STATE_MEMBERS, key, &fields);
        free(key);
    }
    if (!lag->knows_members || lag->members.count)
        request_sweep(collector);
    strmap_clear(&lag->members, NULL);
    lag->members = members;
    lag->knows_members = true;
    fields_clear(&fields);
}

static void on_dump(void *arg, int error UNUSED, const struct ctl_reply *reply)
{
    struct polled_lag *lag = arg;
    struct problem problem;
    json_t *dump =
        reply->error ? NULL : json_parse_object(reply->text, strlen(reply->text), &problem);

    lag->failures = dump ? 0 : lag->failures + 1;
    if (lag->failures == TOLERATED_FAILURES)
        log_limited(&lag->log_limit, clock_now(), "%s: no state from teamd: %s; will keep asking",
                    lag->name, reply->error ? reply->text : problem.text);
    if (dump || lag->failures == TOLERATED_FAILURES)
        take_dump(lag, dump);
    json_decref(dump);
    alarm_set(&lag->poll, POLL_INTERVAL_MS);
}

static void on_poll(void *arg)
{
    static const struct ctl_request request = {"StateDump", {NULL}};
    struct polled_lag *lag = arg;

    ctl_call_start(lag->collector->ctl, &lag->call, lag->name, &request, on_dump, lag);
}

/* Following STATE_DB */

static void add_lag(struct collector *collector, const char *name)
{
    struct polled_lag *lag = xcalloc(1, sizeof *lag);

    copy_text(lag->name, sizeof lag->name, name);
    lag->collector = collector;
    alarm_init(&lag->poll, collector->loop, on_poll, lag);
    alarm_set(&lag->poll, 0);
    *strmap_slot(&collector->lags, name) = lag;
}

static void remove_lag(struct collector *collector, struct polled_lag *lag)
{
    ctl_call_cancel(&lag->call);
    alarm_cancel(&lag->poll);
    strmap_remove(&collector->lags, lag->name);
    strmap_clear(&lag->members, NULL);
    free(lag);
}

/* Sub-interfaces share the table. Their names have a dot, and they have no teamd. */
static bool names_a_lag(const char *key)
{
    return ifname_is_valid(key) &&
           (!strchr(key, '.') || access(rundir_socket(key).sun_path, F_OK) == 0);
}

static void on_lag_entry(void *arg, const char *key)
{
    struct collector *collector = arg;
    struct polled_lag *lag = strmap_get(&collector->lags, key);
    bool present = sonicdb_client_entry(collector->db, STATE_LAGS, key) != NULL;

    if (present && !lag && names_a_lag(key)) {
        add_lag(collector, key);
    } else if (!present && lag) {
        remove_lag(collector, lag);
        request_sweep(collector);
    }
}

/* A member may have gone between our write and the notification of it. */
static void on_member_entry(void *arg, const char *key)
{
    struct collector *collector = arg;

    if (sonicdb_client_entry(collector->db, STATE_MEMBERS, key) && is_obsolete(collector, key))
        request_sweep(collector);
}

static void on_synced(void *arg)
{
    struct collector *collector = arg;

    FOR_EACH_KEY(each, &collector->lags)
        on_lag_entry(collector, each.key);
    FOR_EACH_KEY(each, sonicdb_client_table(collector->db, STATE_LAGS))
        on_lag_entry(collector, each.key);
    request_sweep(collector);
}

struct collector *collector_new(struct ev_loop *loop, const struct sonicdb_layout *layout)
{
    static const struct sonicdb_table sources[] = {
        [STATE_LAGS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_LAG_TABLE, on_lag_entry},
        [STATE_MEMBERS] = {SONICDB_STATE, SONICDB_FOLLOW, SONICDB_LAG_MEMBER_TABLE,
                           on_member_entry},
    };
    struct collector *collector = xcalloc(1, sizeof *collector);
    const struct sonicdb_client_setup setup = {
        .layout = layout,
        .tables = sources,
        .table_count = ARRAY_SIZE(sources),
        .synced = on_synced,
        .written = request_write,
        .arg = collector,
    };

    collector->loop = loop;
    collector->separator = layout->databases[SONICDB_STATE].separator;
    alarm_init(&collector->write, loop, on_write, collector);
    collector->ctl = ctl_client_new(loop);
    collector->db = sonicdb_client_new(loop, &setup);
    return collector;
}

void collector_free(struct collector *collector)
{
    FOR_EACH_KEY(each, &collector->lags)
        remove_lag(collector, each.value);
    alarm_cancel(&collector->write);
    sonicdb_client_free(collector->db);
    ctl_client_free(collector->ctl);
    sonicdb_entries_clear(&collector->unwritten[STATE_LAGS]);
    sonicdb_entries_clear(&collector->unwritten[STATE_MEMBERS]);
    free(collector);
}
