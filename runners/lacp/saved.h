/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the LACP runner saves, and its two outer forms: the checkpoint's JSON and SONiC's files. */
#ifndef RUNNERS_LACP_SAVED_H
#define RUNNERS_LACP_SAVED_H

#include "runners/lacp/core/restart.h"
#include "util/json.h"
#include "wr/teamd/sonic_files.h"

/* The parts of an identity that the configuration decides: the LAG's, and each member's. */
struct lacp_system_id {
    uint16_t priority;
    struct mac address;
};

struct lacp_port_values {
    uint16_t key;
    uint16_t priority;
};

bool lacp_system_id_equal(const struct lacp_system_id *a, const struct lacp_system_id *b);
bool lacp_port_values_equal(const struct lacp_port_values *a, const struct lacp_port_values *b);
struct lacp_port_values lacp_port_values_of(const struct port_id *id);

struct lacp_saved_member {
    char name[IFNAME_SIZE];
    struct lacp_snapshot snapshot;
    struct lacp_counters counters;
    struct lacp_port_values configured; /* Which the snapshot's actor may differ from. */
    bool inherited; /* From a daemon of unknown configuration, so `configured` means nothing. */
    uint32_t carrier_changes;
    bool drained;
    bool awaited;      /* It had not yet returned to a device that was made anew. */
    bool on_probation; /* Its partner had not answered since an earlier start. */
};

/* All zeros is a LAG without members. */
struct lacp_saved {
    size_t count;
    struct lacp_saved_member *members;
    msec_t await_until;
    bool keeps_address; /* The device has the address that the partner knows, and not `hwaddr`. */
    bool keeps_system;  /* The next two differ. */
    struct lacp_system_id system;
    struct lacp_system_id configured_system;
};

/* Appends a member of which nothing is known yet. */
struct lacp_saved_member *lacp_saved_add(struct lacp_saved *saved, const char *name);

/* Returns NULL if there is no such member. */
struct lacp_saved_member *lacp_saved_find(const struct lacp_saved *saved, const char *name);
void lacp_saved_remove(struct lacp_saved *saved, struct lacp_saved_member *member);
void lacp_saved_clear(struct lacp_saved *saved);

/* Whether the kernel had it enabled, which it does for a member that only collects, too. */
bool lacp_saved_was_enabled(const struct lacp_saved_member *member);

json_t *lacp_saved_to_json(const struct lacp_saved *saved);

/* Adds `clock_shift` to each time. Returns false, with nothing to free, if anything is amiss. */
bool lacp_saved_from_json(const json_t *json, msec_t clock_shift, struct lacp_saved *saved);

void lacp_saved_to_sonic(const struct lacp_saved *saved, struct sonic_lag *sonic);
void lacp_saved_from_sonic(const struct sonic_lag *sonic, struct lacp_saved *saved);

/* The forms that the checkpoint and the state dump share. */
json_t *lacp_port_id_to_json(const struct port_id *id);
json_t *lacp_counters_to_json(const struct lacp_counters *counters, bool with_zeros);

#endif
