/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What goes to Redis, and to `switchctl status`. */
#include "sonicdb/entries.h"
#include "switchagent/sonic/state.h"

static void list_waiting(const struct sonic *sonic, struct waiting *waiting)
{
    devices_list_waiting(sonic->devices, waiting);
    neighbours_list_waiting(sonic->neighbours, waiting);
    if (sonic->routes && sonic->phase > PHASE_POPPING)
        routes_list_waiting(sonic->routes, waiting);
}

static void add_default_route(struct sonic *sonic, const char *key, enum ip_version version,
                              struct sonicdb_batch *batch)
{
    struct fields entry = {0};

    fields_set(&entry, "state", routes_have_default(sonic->routes, version) ? "ok" : "na");
    if (sonicdb_entries_set(&sonic->default_states, key, &entry))
        sonicdb_batch_set(batch, SONICDB_ROUTE_TABLE, key, &entry);
    fields_clear(&entry);
}

static void add_restart_states(struct sonic *sonic, struct sonicdb_batch *batch)
{
    for (const char *state; (state = wr_restart_take_announcement(&sonic->restart));) {
        if (sonic->setup.is_cold || *sonic->cold_reason.text)
            sonicdb_batch_set_field(batch, SONICDB_WARM_STATE_TABLE, sonic_application.name,
                                    "restore_count", "0");
        sonicdb_batch_warm_state(batch, sonic_application.name, state);
    }
}

/* Answers a restart check. We are ready to freeze only when no change is still in progress. */
static void add_check_answer(struct sonic *sonic, bool is_settled, struct sonicdb_batch *batch)
{
    bool is_idle = is_settled && sonic->phase == PHASE_RECONCILED &&
                   sonicdb_client_has_popped_all(sonic->tables.client);
    struct waiting waiting = {0};

    if (!sonic->check.deadline)
        return;
    if (!is_idle && clock_now() < sonic->check.deadline) {
        alarm_set_within(&sonic->deadline, sonic->check.deadline - clock_now());
        return;
    }
    list_waiting(sonic, &waiting);
    restart_check_answer(&sonic->check, is_idle && !waiting.count, batch);
}

static void add_changes(struct sonic *sonic, bool is_settled, struct sonicdb_batch *produced,
                        struct sonicdb_batch *in_place, struct sonicdb_batch *state)
{
    if (sonic->must_produce)
        config_db_produce(&sonic->config_db, &sonic->tables, produced);
    if (sonic->must_publish_ports)
        port_state_publish(&sonic->port_state, &sonic->tables, sonic->devices, in_place, state);
    if (sonic->must_mark)
        sonicdb_batch_set_field(in_place, MARK_TABLE, MARK_KEY, "reconciled", "true");
    sonic->must_produce = sonic->must_publish_ports = sonic->must_mark = false;
    neighbours_take_requests(sonic->neighbours, produced);
    if (is_settled) {
        add_default_route(sonic, "0.0.0.0/0", IP_V4, state);
        add_default_route(sonic, "::/0", IP_V6, state);
    }
}

void sonic_publish(struct sonic *sonic, bool is_settled)
{
    struct sonicdb_client *client = sonic->tables.client;
    struct sonicdb_batch produced = {0};
    struct sonicdb_batch in_place = {0};
    struct sonicdb_batch state = {0};
    struct sonicdb_batch responses = {0};

    if (!sonicdb_client_can_write(client))
        return;
    if (sonic->phase > PHASE_POPPING && !sonic->check.is_frozen)
        add_changes(sonic, is_settled, &produced, &in_place, &state);
    add_restart_states(sonic, &state);
    add_check_answer(sonic, is_settled && !produced.count, &in_place);
    responses_take(&sonic->responses, &responses);
    sonicdb_client_write(client, &produced, &state);
    sonicdb_client_write_in_place(client, SONICDB_APPL, &in_place);
    sonicdb_client_write_in_place(client, SONICDB_APPL_STATE, &responses);
}

json_t *sonic_describe(const struct sonic *sonic)
{
    static const enum wr_restart_state states[] = {[PHASE_INCOMPLETE] = WR_RESTART_RESTORED,
                                                   [PHASE_REMOVING] = WR_RESTART_RESTORED,
                                                   [PHASE_RECONCILED] = WR_RESTART_RECONCILED};
    struct waiting waiting = {.reasons = json_object()};

    list_waiting(sonic, &waiting);
    return json_pack("{ss sb sb sI so sI so*}",                                              //
                     "state", wr_restart_state_name(states[sonic->phase]),                   //
                     "connected",                                                            //
                     sonic->tables.client && sonicdb_client_is_synced(sonic->tables.client), //
                     "frozen", sonic->check.is_frozen,                                       //
                     "waiting", (json_int_t)waiting.count,                                   //
                     "reasons", waiting.reasons,                                             //
                     "host_writes", (json_int_t)devices_host_writes(sonic->devices),         //
                     "cold_reason",
                     *sonic->cold_reason.text ? json_lossy_string(sonic->cold_reason.text) : NULL);
}
