/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What arp_ping and nsna_ping share: a probe on each tick, and a verdict from what was heard since
 * the tick before.
 *
 * A backup port of activebackup has the LAG's address, so it must not probe: the switch would learn
 * to send our traffic there. Nor does it hear the answers, which go to the active port. It is
 * judged in three parts. The active port's answers show that the target is there, and its probes,
 * if the backup overhears them, that the backup receives. To come up, the backup must also send one
 * trial probe that the active port hears. The active port then probes at once, to take the address
 * back. */
#ifndef RUNNERS_WATCH_PING_H
#define RUNNERS_WATCH_PING_H

#include <linux/filter.h>

#include "runners/watch/host.h"
#include "runners/watch/watch.h"
#include "util/cursor.h"

/* A probe carries a mark, in a field that the target ignores, by which we know it again. */
enum {
    PING_PLAIN,
    PING_FLOODED,     /* This one and the rest must reach every port of the switch. */
    PING_FIRST_TRIAL, /* The rest tell the ports apart. */
};

struct ping;

struct ping_protocol {
    int family;
    const char *source_key; /* The setting that gives `source`, or NULL. */
    size_t probe_size;      /* Without the Ethernet header. */

    /* Where marked probes go, or NULL if a plain one reaches every port too. */
    const struct mac *flood_group;

    void (*write_probe)(const struct ping *ping, const struct mac *source, uint16_t mark,
                        struct writer *frame);

    /* Whether this frame, read from just after its Ethernet header, shows that the path works. */
    bool (*is_answer)(const struct ping *ping, struct reader *packet);
};

/* The first member of each protocol's own structure. */
struct ping {
    struct watch watch;
    const struct ping_protocol *protocol;
    bool send_always;
    struct host source;
    struct host target;

    /* Private. */
    ev_io socket;
    msec_t interval;
    msec_t init_wait;
    msec_t next_tick; /* 0 until the first update. */
    int64_t missed_max;
    int64_t missed;
    struct ping_interval {
        enum {
            PING_NOT_BEGUN,
            PING_PROBING,
            PING_LISTENING,
            PING_ON_TRIAL,
        } role;
        bool answered;
        bool overheard;    /* The active port's probe arrived here. */
        bool trial_passed; /* Our trial arrived there. */
    } since_tick;
};

/* Listens for the frames that pass `filter`: answers and probes. Returns 0, or a negative errno and
 * a problem. */
int ping_start(struct ping *ping, const json_t *config, const struct sock_fprog *filter,
               struct problem *problem);

/* For `struct watch_kind`. */
void ping_stop(struct watch *watch);
msec_t ping_update(struct watch *watch, msec_t now);
void ping_dump(const struct watch *watch, json_t *state);
void ping_save(const struct watch *watch, json_t *saved);
void ping_restore(struct watch *watch, const json_t *saved);

#endif
