/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/databases.h"

#include <string.h>
#include <time.h>

#include "util/json.h"

#define OWN_TABLE "FPMSYNCD_TABLE"

static const struct sonicdb_application application = {"bgp", "bgp"};
static const struct sonicdb_warm_timer bgp_timer = {"bgp", "bgp_timer", 120, 3600};
static const struct sonicdb_warm_timer hold_timer = {"bgp", "eoiu_hold_timer", 3, 3600};
static const char *const eoiu_keys[] = {"IPv4|eoiu", "IPv6|eoiu", NULL};

enum source {
    APPL_ROUTES,
    APPL_LABEL_ROUTES,
    APPL_VNET_ROUTES,
    APPL_VNET_TUNNELS,
    APPL_GROUPS,
    OFFLOADED_ROUTES,
    STATE_FLAGS,
    STATE_RESTARTS,
    STATE_EOIU,
    STATE_OWN,
    CONFIG_DEVICE,
    CONFIG_DEFAULTS,
    CONFIG_TIMERS,
    CONFIG_VNET_ROUTES,
    CONFIG_VNET_TUNNELS,
};

/* Reading */

static void on_reading(void *arg)
{
    const struct databases *db = arg;

    tables_begin_reading(db->tables);
    db->owner.reading(db->owner.arg);
}

static void on_found(void *arg, const struct sonicdb_found *found)
{
    const struct databases *db = arg;

    if (found->table == OFFLOADED_ROUTES)
        strmap_add(&db->tables->offloaded, found->key);
    else if (found->table == APPL_GROUPS)
        groups_restore(db->tables->groups, found->key, found->entry);
    else
        tables_restore(db->tables, (enum route_table)found->table, found->key, found->entry);
}

static void on_synced(void *arg)
{
    const struct databases *db = arg;

    groups_finish_reading(db->tables->groups);
    db->owner.synced(db->owner.arg);
}

static void on_written(void *arg)
{
    const struct databases *db = arg;

    db->owner.written(db->owner.arg);
}

static void on_setting(void *arg, const char *key UNUSED)
{
    const struct databases *db = arg;

    db->owner.settings_changed(db->owner.arg);
}

static void on_eoiu(void *arg, const char *key)
{
    struct databases *db = arg;
    int family = text_position(key, eoiu_keys);

    if (family >= 0)
        db->has_new_eoiu[family] = true;
}

/* orchagent sends ["SWSS_RC_SUCCESS", KEY, "err_str", "SWSS_RC_SUCCESS", "protocol", "bgp"]. The
 * response to a deletion has no protocol. */
static void on_response(void *arg, const char *message)
{
    const struct databases *db = arg;
    json_t *words = json_loads(message, 0, NULL);
    const char *key = json_string_value(json_array_get(words, 1));
    bool has_protocol = false;
    bool is_success = false;

    for (size_t i = 2; i + 1 < json_array_size(words); i += 2) {
        const char *name = json_string_value(json_array_get(words, i));
        const char *value = json_string_value(json_array_get(words, i + 1));

        has_protocol |= name && value && strcmp(name, "protocol") == 0 && *value;
        is_success |=
            name && value && strcmp(name, "err_str") == 0 && strcmp(value, "SWSS_RC_SUCCESS") == 0;
    }
    if (key && is_success && has_protocol && tables_published(db->tables, ENTRY_ROUTE, key)) {
        strmap_add(&db->tables->offloaded, key);
        db->owner.offloaded(db->owner.arg, key);
    }
    json_decref(words);
}

void databases_open(struct databases *db, struct ev_loop *loop, const struct sonicdb_layout *layout,
                    struct tables *tables, const struct databases_owner *owner)
{
    static const struct sonicdb_table sources[] = {
        [APPL_ROUTES] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED, .name = SONICDB_ROUTE_TABLE},
        [APPL_LABEL_ROUTES] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED,
                               .name = SONICDB_LABEL_ROUTE_TABLE},
        [APPL_VNET_ROUTES] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED,
                              .name = SONICDB_VNET_ROUTE_TABLE},
        [APPL_VNET_TUNNELS] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED,
                               .name = SONICDB_VNET_TUNNEL_TABLE},
        [APPL_GROUPS] = {SONICDB_APPL, SONICDB_STREAM_PRODUCED,
                         .name = SONICDB_NEXTHOP_GROUP_TABLE},
        [OFFLOADED_ROUTES] = {SONICDB_APPL_STATE, SONICDB_STREAM, .name = SONICDB_ROUTE_TABLE},
        [STATE_FLAGS] = {SONICDB_STATE, SONICDB_FOLLOW, .name = SONICDB_WARM_ENABLE_TABLE},
        [STATE_RESTARTS] = {SONICDB_STATE, SONICDB_FOLLOW, .name = SONICDB_WARM_STATE_TABLE},
        [STATE_EOIU] = {SONICDB_STATE, SONICDB_FOLLOW, "BGP_STATE_TABLE", on_eoiu},
        [STATE_OWN] = {SONICDB_STATE, SONICDB_FOLLOW, .name = OWN_TABLE},
        [CONFIG_DEVICE] = {SONICDB_CONFIG, SONICDB_FOLLOW, SONICDB_DEVICE_METADATA, on_setting},
        [CONFIG_DEFAULTS] = {SONICDB_CONFIG, SONICDB_READ, .name = "SYSTEM_DEFAULTS"},
        [CONFIG_TIMERS] = {SONICDB_CONFIG, SONICDB_FOLLOW, .name = SONICDB_WARM_RESTART},
        [CONFIG_VNET_ROUTES] = {SONICDB_CONFIG, SONICDB_FOLLOW, .name = "VNET_ROUTE"},
        [CONFIG_VNET_TUNNELS] = {SONICDB_CONFIG, SONICDB_FOLLOW, .name = "VNET_ROUTE_TUNNEL"},
    };
    static const struct sonicdb_channel responses = {SONICDB_APPL_STATE, SONICDB_ROUTE_RESPONSES,
                                                     on_response};
    const struct sonicdb_client_setup setup = {
        .layout = layout,
        .application = &application,
        .tables = sources,
        .table_count = ARRAY_SIZE(sources),
        .channel = &responses,
        .reading = on_reading,
        .found = on_found,
        .synced = on_synced,
        .flushed = on_synced,
        .written = on_written,
        .arg = db,
    };

    *db = (struct databases){.tables = tables, .owner = *owner, .eoiu_valid_from = clock_wall()};
    db->client = sonicdb_client_new(loop, &setup);
    tables->configured[TABLE_VNET_ROUTES] = sonicdb_client_table(db->client, CONFIG_VNET_ROUTES);
    tables->configured[TABLE_VNET_TUNNELS] = sonicdb_client_table(db->client, CONFIG_VNET_TUNNELS);
}

void databases_close(struct databases *db)
{
    sonicdb_client_free(db->client);
}

/* Settings */

bool databases_want_zmq(const struct databases *db)
{
    return fields_is(sonicdb_client_entry(db->client, CONFIG_DEFAULTS, "swss_zmq"), "status",
                     "enabled");
}

bool databases_suppress_pending_routes(const struct databases *db)
{
    return fields_is(sonicdb_client_entry(db->client, CONFIG_DEVICE, "localhost"),
                     "suppress-fib-pending", "enabled");
}

struct convergence_settings databases_convergence_settings(const struct databases *db)
{
    const struct strmap *timers = sonicdb_client_table(db->client, CONFIG_TIMERS);
    const char *converged =
        fields_get(sonicdb_client_entry(db->client, STATE_OWN, "frr"), "converged");
    struct convergence_settings settings = {
        .timer = sonicdb_warm_timer(timers, &bgp_timer),
        .quiet_time = sonicdb_warm_timer(timers, &hold_timer),
        .is_warm = sonicdb_warm_is_requested(sonicdb_client_table(db->client, STATE_FLAGS),
                                             application.flag),
    };

    copy_text(settings.converged.text, sizeof settings.converged.text, converged ? converged : "");
    return settings;
}

/* BGP_STATE_TABLE */

static msec_t time_of_eoiu(const struct fields *eoiu)
{
    const char *text = fields_get(eoiu, "timestamp");
    struct tm moment = {0};

    return text && strptime(text, "%Y-%m-%d %H:%M:%S", &moment) ? SECONDS(timegm(&moment)) : 0;
}

bool databases_have_fresh_eoiu(const struct databases *db)
{
    for (size_t family = 0; eoiu_keys[family]; family++) {
        const struct fields *eoiu = sonicdb_client_entry(db->client, STATE_EOIU, eoiu_keys[family]);

        if (!fields_is(eoiu, "state", "reached") ||
            (!db->has_new_eoiu[family] && time_of_eoiu(eoiu) < db->eoiu_valid_from))
            return false;
    }
    return true;
}

void databases_expire_eoiu(struct databases *db)
{
    db->eoiu_valid_from = clock_wall();
    memset(db->has_new_eoiu, 0, sizeof db->has_new_eoiu);
}

/* Writing */

void databases_add_state(struct sonicdb_batch *batch, const char *state)
{
    sonicdb_batch_warm_state(batch, application.name, state);
}

void databases_add_restart(const struct databases *db, struct sonicdb_batch *batch)
{
    const char *text = fields_get(
        sonicdb_client_entry(db->client, STATE_RESTARTS, application.name), "restore_count");
    struct fields count = {0};
    int64_t number = 0;

    if (text)
        parse_int(text, 0, INT32_MAX, &number);
    fields_set_number(&count, "restore_count", (unsigned long long)number + 1);
    sonicdb_batch_set(batch, SONICDB_WARM_STATE_TABLE, application.name, &count);
    fields_clear(&count);
}

void databases_add_converged(struct sonicdb_batch *batch, const struct frr_instance *instance)
{
    sonicdb_batch_set_field(batch, OWN_TABLE, "frr", "converged", instance->text);
}
