/* What the LACP runner saves, and its two outer forms: the checkpoint's JSON and SONiC's files. */
#ifndef RUNNERS_LACP_SAVED_H
#define RUNNERS_LACP_SAVED_H

#include "runners/lacp/core/restart.h"
#include "util/json.h"
#include "wr/sonic_files.h"

struct lacp_saved_member {
    char name[IFNAME_SIZE];
    struct lacp_snapshot snapshot;
    struct lacp_counters counters;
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
};

/* Appends a member of which nothing is known yet. */
struct lacp_saved_member *lacp_saved_add(struct lacp_saved *saved, const char *name);

/* Returns NULL if there is no such member. */
struct lacp_saved_member *lacp_saved_find(const struct lacp_saved *saved, const char *name);
void lacp_saved_remove(struct lacp_saved *saved, struct lacp_saved_member *member);
void lacp_saved_clear(struct lacp_saved *saved);

json_t *lacp_saved_to_json(const struct lacp_saved *saved);

/* Adds `clock_shift` to each time. Returns false, with nothing to free, if anything is amiss. */
bool lacp_saved_from_json(const json_t *json, msec_t clock_shift, struct lacp_saved *saved);

void lacp_saved_to_sonic(const struct lacp_saved *saved, struct sonic_lag *sonic);
void lacp_saved_from_sonic(const struct sonic_lag *sonic, struct lacp_saved *saved);

/* The forms that the checkpoint and the state dump share. */
json_t *lacp_port_id_to_json(const struct port_id *id);
json_t *lacp_counters_to_json(const struct lacp_counters *counters, bool with_zeros);

#endif
