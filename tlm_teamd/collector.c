#include "tlm_teamd/collector.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#include "sonicdb/batch.h"
#include "sonicdb/client.h"
#include "tlm_teamd/fields.h"
#include "util/alarm.h"
#include "util/alloc.h"
#include "util/ctlclient.h"
#include "util/json.h"
#include "util/log.h"
#include "util/rundir.h"
#include "util/tree.h"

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
    char name[IFNAME_SIZE]; /* First, as the tree compares names. */
    struct collector *collector;
    struct alarm poll;
    struct ctl_call *call;
    unsigned failures; /* In a row. */
    struct log_limit log_limit;
    json_t *members; /* The keys of its members in the last dump; NULL until that is known. */
    LIST_ENTRY(polled_lag) in_all;
};

struct collector {
    struct ev_loop *loop;
    const char *separator;
    struct sonicdb_client *db;
    struct ctl_client *ctl;
    LIST_HEAD(, polled_lag) all;
    struct tree by_name;
    /* The writes that wait, as {key: fields or null}. A later one replaces an earlier one. */
    json_t *unwritten[STATE_MEMBERS + 1];
    bool sweep_due; /* LAG_MEMBER_TABLE may hold members that are no more. */
    struct alarm write;
};

static int compare_name(const void *a, const void *b)
{
    return strcmp(a, b);
}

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

/* Queues those of `fields`, which it releases, that the entry lacks. */
static void put(struct collector *collector, enum source table, const char *key, json_t *fields)
{
    const json_t *entry = sonicdb_client_entry(collector->db, table, key);
    const char *name;
    json_t *value;
    void *next;

    json_object_foreach_safe(fields, next, name, value) {
        if (json_equal(value, json_object_get(entry, name)))
            json_object_del(fields, name);
    }
    json_object_del(collector->unwritten[table], key);
    if (json_object_size(fields) > 0) {
        json_object_set_nocheck(collector->unwritten[table], key, fields);
        request_write(collector);
    }
    json_decref(fields);
}

static bool is_obsolete(const struct collector *collector, const char *member_key)
{
    char *name = xstrdup(member_key);

    name[strcspn(name, collector->separator)] = '\0';
    const struct polled_lag *lag = tree_find(&collector->by_name, name);
    free(name);
    return !lag || (lag->members && !json_object_get(lag->members, member_key));
}

static void on_write(void *arg)
{
    struct collector *collector = arg;
    const char *key;
    json_t *fields;

    if (!sonicdb_client_can_write(collector->db))
        return;
    json_t *batch = json_array();
    /* Others take the LAG's key for the sign that it is ready, so it is not ours to create. */
    json_object_foreach(collector->unwritten[STATE_LAGS], key, fields)
        sonicdb_batch_amend(batch, SONICDB_LAG_TABLE, key, fields);
    json_object_foreach(collector->unwritten[STATE_MEMBERS], key, fields) {
        if (!is_obsolete(collector, key))
            sonicdb_batch_set(batch, SONICDB_LAG_MEMBER_TABLE, key, fields);
    }
    json_t *members =
        collector->sweep_due ? sonicdb_client_table(collector->db, STATE_MEMBERS) : NULL;
    json_object_foreach(members, key, fields) {
        if (is_obsolete(collector, key))
            sonicdb_batch_delete(batch, SONICDB_LAG_MEMBER_TABLE, key);
    }
    collector->sweep_due = false;
    json_object_clear(collector->unwritten[STATE_LAGS]);
    json_object_clear(collector->unwritten[STATE_MEMBERS]);
    sonicdb_client_write(collector->db, json_array(), batch);
}

/* Asking teamd */

/* `dump` is NULL if there is no teamd to speak for the members. */
static void take_dump(struct polled_lag *lag, const json_t *dump)
{
    struct collector *collector = lag->collector;
    json_t *ports = json_object_get(dump, "ports");
    json_t *members = json_object();
    const char *name;
    json_t *port;

    put(collector, STATE_LAGS, lag->name, fields_of_lag(dump));
    json_object_foreach(ports, name, port) {
        char *key = xasprintf("%s%s%s", lag->name, collector->separator, name);

        json_object_set_new_nocheck(members, key, json_true());
        put(collector, STATE_MEMBERS, key, fields_of_member(dump, port));
        free(key);
    }
    if (!json_equal(members, lag->members))
        request_sweep(collector);
    json_decref(lag->members);
    lag->members = members;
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
    LIST_INSERT_HEAD(&collector->all, lag, in_all);
    tree_add(&collector->by_name, lag);
}

static void remove_lag(struct collector *collector, struct polled_lag *lag)
{
    ctl_call_cancel(&lag->call);
    alarm_cancel(&lag->poll);
    LIST_REMOVE(lag, in_all);
    tree_remove(&collector->by_name, lag);
    json_decref(lag->members);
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
    struct polled_lag *lag = tree_find(&collector->by_name, key);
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
    json_t *lags = sonicdb_client_table(collector->db, STATE_LAGS);
    const char *key;
    json_t *entry;

    for (struct polled_lag *lag = LIST_FIRST(&collector->all), *next; lag; lag = next) {
        next = LIST_NEXT(lag, in_all);
        on_lag_entry(collector, lag->name);
    }
    json_object_foreach(lags, key, entry)
        on_lag_entry(collector, key);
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
    collector->by_name.compare = compare_name;
    collector->unwritten[STATE_LAGS] = json_object();
    collector->unwritten[STATE_MEMBERS] = json_object();
    alarm_init(&collector->write, loop, on_write, collector);
    collector->ctl = ctl_client_new(loop);
    collector->db = sonicdb_client_new(loop, &setup);
    return collector;
}

void collector_free(struct collector *collector)
{
    for (struct polled_lag *lag = LIST_FIRST(&collector->all), *next; lag; lag = next) {
        next = LIST_NEXT(lag, in_all);
        remove_lag(collector, lag);
    }
    alarm_cancel(&collector->write);
    sonicdb_client_free(collector->db);
    ctl_client_free(collector->ctl);
    json_decref(collector->unwritten[STATE_LAGS]);
    json_decref(collector->unwritten[STATE_MEMBERS]);
    free(collector);
}
