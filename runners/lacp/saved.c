/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "runners/lacp/saved.h"

#include <stdlib.h>
#include <string.h>

#include "ethertype6300/retry.h"
#include "util/alloc.h"
#include "wr/teamd/checkpoint.h"

_Static_assert((int)SONIC_FRAME_SIZE == LACP_FRAME_SIZE, "a member file is one LACPDU");

bool lacp_system_id_equal(const struct lacp_system_id *a, const struct lacp_system_id *b)
{
    return a->priority == b->priority && mac_equal(&a->address, &b->address);
}

bool lacp_port_values_equal(const struct lacp_port_values *a, const struct lacp_port_values *b)
{
    return a->key == b->key && a->priority == b->priority;
}

struct lacp_port_values lacp_port_values_of(const struct port_id *id)
{
    return (struct lacp_port_values){id->key, id->port_priority};
}

struct lacp_saved_member *lacp_saved_add(struct lacp_saved *saved, const char *name)
{
    saved->members = xrealloc(saved->members, (saved->count + 1) * sizeof *saved->members);
    struct lacp_saved_member *member = &saved->members[saved->count++];

    *member = (struct lacp_saved_member){
        .snapshot.requested_count = RETRY_DEFAULT_COUNT,
        .snapshot.announced_count = RETRY_DEFAULT_COUNT,
    };
    copy_text(member->name, sizeof member->name, name);
    return member;
}

struct lacp_saved_member *lacp_saved_find(const struct lacp_saved *saved, const char *name)
{
    for (size_t i = 0; i < saved->count; i++)
        if (strcmp(saved->members[i].name, name) == 0)
            return &saved->members[i];
    return NULL;
}

void lacp_saved_remove(struct lacp_saved *saved, struct lacp_saved_member *member)
{
    *member = saved->members[--saved->count];
}

void lacp_saved_clear(struct lacp_saved *saved)
{
    free(saved->members);
    *saved = (struct lacp_saved){0};
}

bool lacp_saved_was_enabled(const struct lacp_saved_member *member)
{
    return lacp_mux_forwarding(member->snapshot.mux) != LACP_FORWARD_NONE;
}

static void encode_heard(const struct lacp_snapshot *snapshot, uint8_t bytes[LACP_FRAME_SIZE])
{
    struct lacp_frame frame = {
        .kind = LACP_FRAME_LACPDU,
        .source = snapshot->heard_from,
        .lacpdu = snapshot->heard,
    };

    /* We read other versions as 1, and SONiC would refuse them. */
    if (frame.lacpdu.version != LACP_VERSION_F1)
        frame.lacpdu.version = LACP_VERSION_1;
    lacp_frame_encode(&frame, bytes);
}

static bool decode_heard(const uint8_t bytes[LACP_FRAME_SIZE], struct lacp_snapshot *snapshot)
{
    const struct lacp_frame frame = lacp_frame_decode(bytes, LACP_FRAME_SIZE);

    if (frame.kind != LACP_FRAME_LACPDU)
        return false;
    snapshot->has_partner = true;
    snapshot->heard_from = frame.source;
    snapshot->heard = frame.lacpdu;
    return true;
}

json_t *lacp_port_id_to_json(const struct port_id *id)
{
    return json_pack("{s:i, s:s, s:i, s:i, s:i}", "system_priority", id->system_priority, "system",
                     mac_format(&id->system).text, "key", id->key, "port_priority",
                     id->port_priority, "port", id->port);
}

json_t *lacp_counters_to_json(const struct lacp_counters *counters, bool with_zeros)
{
    json_t *json = json_object();

    for (enum lacp_counter i = 0; i < LACP_COUNTER_COUNT; i++)
        if (with_zeros || counters->value[i])
            json_set_at(json, lacp_counter_name(i), json_integer((json_int_t)counters->value[i]));
    return json;
}

static json_t *member_to_json(const struct lacp_saved_member *member)
{
    const struct lacp_snapshot *snapshot = &member->snapshot;
    const struct lacp_port_values in_use = lacp_port_values_of(&snapshot->actor);
    json_t *json = json_object();

    json_set_at(json, "receive", json_string(lacp_rx_name(snapshot->rx)));
    json_set_at(json, "mux", json_string(lacp_mux_name(snapshot->mux)));
    json_set_at(json, "actor", lacp_port_id_to_json(&snapshot->actor));
    if (snapshot->has_partner) {
        uint8_t bytes[LACP_FRAME_SIZE];
        char hex[2 * LACP_FRAME_SIZE + 1];

        encode_heard(snapshot, bytes);
        format_hex(bytes, sizeof bytes, hex);
        json_set_at(json, "last_lacpdu", json_string(hex));
    }
    json_set_at(json, "preferred", json_boolean(snapshot->preferred));
    json_set_at(json, "requested_count", json_integer(snapshot->requested_count));
    json_set_at(json, "requested_at", json_integer(snapshot->requested_at));
    json_set_at(json, "announced_count", json_integer(snapshot->announced_count));
    json_set_at(json, "partner_knows_6300", json_boolean(snapshot->partner_knows_6300));
    json_set_at(json, "partner_is_coupled", json_boolean(snapshot->partner_is_coupled));
    json_set_at(json, "carrier_changes", json_integer(member->carrier_changes));
    json_set_at(json, "drained", json_boolean(member->drained));
    json_set_at(json, "awaited", json_boolean(member->awaited));
    json_set_at(json, "on_probation", json_boolean(member->on_probation));
    if (snapshot->is_stale)
        json_set_at(json, "stale", json_true());
    if (member->inherited)
        json_set_at(json, "inherited", json_true());
    else if (!lacp_port_values_equal(&member->configured, &in_use))
        json_set_at(json, "configured",
                    json_pack("{s:i, s:i}", "key", member->configured.key, "port_priority",
                              member->configured.priority));
    json_set_at(json, "counters", lacp_counters_to_json(&member->counters, false));
    return json;
}

static json_t *system_to_json(const struct lacp_system_id *id)
{
    return json_pack("{s:i, s:s}", "system_priority", id->priority, "system",
                     mac_format(&id->address).text);
}

json_t *lacp_saved_to_json(const struct lacp_saved *saved)
{
    json_t *json = json_pack("{s:I}", "await_until", (json_int_t)saved->await_until);
    json_t *members = json_child(json, "members");

    for (size_t i = 0; i < saved->count; i++)
        json_object_set_new(members, saved->members[i].name, member_to_json(&saved->members[i]));
    if (saved->keeps_address)
        json_set_at(json, "keeps_address", json_true());
    if (saved->keeps_system) {
        json_set_at(json, "actor", system_to_json(&saved->system));
        json_set_at(json, "configured", system_to_json(&saved->configured_system));
    }
    return json;
}

/* Returns `min`, and clears `*sound`, if the number is missing or out of range. */
static int64_t read_number(const json_t *json, const char *path, int64_t min, int64_t max,
                           bool *sound)
{
    int64_t value = json_int_at(json, path, min - 1);

    if (value >= min && value <= max)
        return value;
    *sound = false;
    return min;
}

static msec_t read_time(const json_t *json, const char *path, msec_t clock_shift, bool *sound)
{
    return read_number(json, path, -CHECKPOINT_MAX_TIME, CHECKPOINT_MAX_TIME, sound) + clock_shift;
}

static struct lacp_system_id read_system(const json_t *json, bool *sound)
{
    struct lacp_system_id id = {0};

    id.priority = (uint16_t)read_number(json, "system_priority", 0, UINT16_MAX, sound);
    *sound &= mac_parse(json_string_at(json, "system", ""), &id.address);
    return id;
}

static struct lacp_port_values read_port_values(const json_t *json, bool *sound)
{
    struct lacp_port_values values = {0};

    values.key = (uint16_t)read_number(json, "key", 0, UINT16_MAX, sound);
    values.priority = (uint16_t)read_number(json, "port_priority", 0, UINT16_MAX, sound);
    return values;
}

static struct port_id read_port_id(const json_t *json, bool *sound)
{
    const struct lacp_system_id system = read_system(json, sound);
    const struct lacp_port_values values = read_port_values(json, sound);
    uint16_t port = (uint16_t)read_number(json, "port", 0, UINT16_MAX, sound);

    return (struct port_id){system.priority, system.address, values.key, values.priority, port};
}

static bool read_states(const json_t *json, struct lacp_snapshot *snapshot)
{
    int found = 0;

    for (enum lacp_rx rx = 0; rx <= LACP_RX_CURRENT; rx++)
        if (strcmp(json_string_at(json, "receive", ""), lacp_rx_name(rx)) == 0) {
            snapshot->rx = rx;
            found++;
        }
    for (enum lacp_mux mux = 0; mux <= LACP_MUX_LISTENING; mux++)
        if (strcmp(json_string_at(json, "mux", ""), lacp_mux_name(mux)) == 0) {
            snapshot->mux = mux;
            found++;
        }
    return found == 2;
}

static bool member_from_json(const json_t *json, msec_t clock_shift,
                             struct lacp_saved_member *member)
{
    struct lacp_snapshot *snapshot = &member->snapshot;
    const char *hex = json_string_at(json, "last_lacpdu", NULL);
    const json_t *configured = json_object_get(json, "configured");
    uint8_t bytes[LACP_FRAME_SIZE];
    bool sound = read_states(json, snapshot);

    if (hex)
        sound &= parse_hex(hex, bytes, sizeof bytes) && decode_heard(bytes, snapshot);
    snapshot->actor = read_port_id(json_object_get(json, "actor"), &sound);
    snapshot->preferred = json_bool_at(json, "preferred", false);
    snapshot->requested_count =
        (uint16_t)read_number(json, "requested_count", RETRY_DEFAULT_COUNT, UINT16_MAX, &sound);
    if (snapshot->requested_count > RETRY_DEFAULT_COUNT)
        snapshot->requested_at = read_time(json, "requested_at", clock_shift, &sound);
    snapshot->announced_count =
        (uint8_t)read_number(json, "announced_count", RETRY_DEFAULT_COUNT, UINT8_MAX, &sound);
    snapshot->partner_knows_6300 = json_bool_at(json, "partner_knows_6300", false);
    snapshot->partner_is_coupled = json_bool_at(json, "partner_is_coupled", false);
    member->carrier_changes = (uint32_t)read_number(json, "carrier_changes", 0, UINT32_MAX, &sound);
    member->drained = json_bool_at(json, "drained", false);
    member->awaited = json_bool_at(json, "awaited", false);
    member->on_probation = json_bool_at(json, "on_probation", false);
    snapshot->is_stale = json_bool_at(json, "stale", false);
    member->inherited = json_bool_at(json, "inherited", false);
    member->configured =
        configured ? read_port_values(configured, &sound) : lacp_port_values_of(&snapshot->actor);

    const json_t *counters = json_object_get(json, "counters");
    for (enum lacp_counter i = 0; i < LACP_COUNTER_COUNT; i++)
        member->counters.value[i] = (uint64_t)json_int_at(counters, lacp_counter_name(i), 0);
    return sound;
}

bool lacp_saved_from_json(const json_t *json, msec_t clock_shift, struct lacp_saved *saved)
{
    json_t *members = json_object_get(json, "members");
    bool sound = json_is_object(members) && json_object_size(members) <= SONIC_MAX_MEMBERS;
    const char *name = NULL;
    const json_t *member = NULL;

    *saved = (struct lacp_saved){0};
    saved->await_until = read_time(json, "await_until", clock_shift, &sound);
    saved->keeps_address = json_bool_at(json, "keeps_address", false);
    saved->keeps_system = json_object_get(json, "configured") != NULL;
    if (saved->keeps_system) {
        saved->system = read_system(json_object_get(json, "actor"), &sound);
        saved->configured_system = read_system(json_object_get(json, "configured"), &sound);
    }
    json_object_foreach(members, name, member)
        sound = sound && ifname_is_valid(name) &&
                member_from_json(member, clock_shift, lacp_saved_add(saved, name));
    if (!sound)
        lacp_saved_clear(saved);
    return sound;
}

void lacp_saved_to_sonic(const struct lacp_saved *saved, struct sonic_lag *sonic)
{
    for (size_t i = 0; i < saved->count; i++) {
        const struct lacp_snapshot *snapshot = &saved->members[i].snapshot;
        struct sonic_member *member = sonic_lag_add(sonic, saved->members[i].name,
                                                    lacp_saved_was_enabled(&saved->members[i]));

        member->has_frame = snapshot->rx == LACP_RX_CURRENT;
        if (member->has_frame)
            encode_heard(snapshot, member->frame);
    }
}

/* The files hold no record of ourselves but the partner's. */
void lacp_saved_from_sonic(const struct sonic_lag *sonic, struct lacp_saved *saved)
{
    *saved = (struct lacp_saved){0};
    for (size_t i = 0; i < sonic->count; i++) {
        const struct sonic_member *member = &sonic->members[i];
        struct lacp_saved_member *added = lacp_saved_add(saved, member->name);
        struct lacp_snapshot *snapshot = &added->snapshot;

        added->inherited = true;
        if (!member->has_frame || !decode_heard(member->frame, snapshot)) {
            snapshot->mux = member->enabled ? LACP_MUX_LISTENING : LACP_MUX_DETACHED;
            continue;
        }
        snapshot->rx = LACP_RX_CURRENT;
        snapshot->mux = member->enabled ? LACP_MUX_DISTRIBUTING : LACP_MUX_DETACHED;
        snapshot->actor = snapshot->heard.partner.id;
        snapshot->announced_count = MAX(snapshot->heard.actor_count, RETRY_DEFAULT_COUNT);
    }
}
