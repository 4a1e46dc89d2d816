/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One LAG, as the kernel and its daemon describe it. This is the only reader of the state dump. */
#ifndef TEAMWARM_LAG_LAG_STATUS_H
#define TEAMWARM_LAG_LAG_STATUS_H

#include <sys/types.h>

#include "kernel/netdev.h"
#include "runners/lacp/core/frame.h"
#include "util/json.h"
#include "util/words.h"

/* A number that the daemon does not give, as another teamd or an older one may not. A string that
 * it does not give is NULL. */
#define UNKNOWN (-1)

enum daemon_kind {
    DAEMON_NONE,
    DAEMON_STOPPED, /* By teamwarm. */
    DAEMON_CRASHED,
    DAEMON_HUNG,      /* It runs, but does not answer. */
    DAEMON_FORBIDDEN, /* It runs, but we may not ask it. */
    DAEMON_FOREIGN,   /* Another teamd than this package's. */
    DAEMON_OURS,
};

struct member_status {
    const char *name;
    int ifindex;
    bool link_up;
    int64_t link_downs; /* As its link watches count them. */
    bool working;       /* With LACP it forwards; with another runner, its link watch is up. */

    /* The rest is for LACP only. */
    bool current; /* It hears a partner. */
    bool drained;
    const char *receive_state;
    const char *mux_state;
    const char *mux_reason;
    msec_t mux_changed_ago;
    msec_t heard_ago; /* UNKNOWN also if this daemon has not heard the partner yet. */
    struct lacp_info actor;
    struct lacp_info partner;
    int partner_retry_count;
    unsigned confirmed_retry_count;
    bool partner_knows_6300;
    bool partner_takes_6300; /* Found out by probe_retry_frames(). */
    uint16_t accepted_vlan;
    uint16_t ignored_vlan;
    int64_t counters[LACP_COUNTER_COUNT];
};

/* The items under `warm_restart`. */
struct last_start {
    const char *state;
    const char *reason;
    const char *outcome;
    const char *outcome_reason;
    msec_t ago;
    msec_t away;
    msec_t silent;
};

struct lag_status {
    struct netdev dev; /* Without a device, only its name is set. */
    enum daemon_kind daemon;
    pid_t pid;
    msec_t stopped_ago;
    bool stop_note_is_damaged;
    char *saved_in; /* Without a daemon: the directory that holds its checkpoint, or NULL. */

    json_t *dump; /* Owns the strings. NULL unless the daemon has answered. */
    msec_t answered_at;
    const char *runner;
    bool is_lacp;
    bool in_foreground;
    const char *pid_file;
    const char *state_directory;
    const char *save_error;  /* NULL if there is none. */
    const char *active_port; /* Of activebackup. */
    const char *identity_differences;
    struct words refused_ports; /* Each name is followed by the reason. */
    int retry_count;
    int min_ports;
    int64_t log_lines_dropped;
    struct last_start start;
    size_t member_count;
    struct member_status *members; /* By name, with numbers in their natural order. */
};

#define FOR_EACH_MEMBER(each, lag)                                                                 \
    for (struct member_status *each = (lag)->members;                                              \
         each != (lag)->members + (lag)->member_count; each++)

/* Fills in all that follows `dump`, whose reference it takes. With NULL, all of it is unknown. */
void lag_status_read_dump(struct lag_status *lag, json_t *dump);

/* Forgets all but the device. */
void lag_status_clear(struct lag_status *lag);

bool lag_has_device(const struct lag_status *lag);
bool lag_has_daemon(const struct lag_status *lag);
bool lag_start_is(const struct lag_status *lag, const char *state);
size_t lag_working_count(const struct lag_status *lag);

/* Returns NULL if there is no such member. */
const struct member_status *lag_member_named(const struct lag_status *lag, const char *name);

/* Whether it has a record of a partner, heard of late or not. */
bool member_has_partner(const struct member_status *member);

/* One or two words for what the member does. */
const char *member_state(const struct lag_status *lag, const struct member_status *member);

/* The frames that it has ignored, but for those of other protocols; or UNKNOWN. */
int64_t member_rejected(const struct member_status *member);

/* "fast" or "slow". */
const char *rate_name(const struct lacp_info *end);

#endif
