/* What arp_ping and nsna_ping share: a probe on each tick, and a verdict from what was heard since
 * the tick before. */
#ifndef RUNNERS_WATCH_PING_H
#define RUNNERS_WATCH_PING_H

#include <linux/filter.h>

#include "runners/watch/watch.h"
#include "util/cursor.h"

struct ping;

struct ping_protocol {
    void (*write_probe)(const struct ping *ping, const struct mac *source, struct writer *frame);

    /* Whether this frame, read from just after its Ethernet header, shows that the path works. */
    bool (*is_answer)(const struct ping *ping, struct reader *packet);
};

/* The first member of each protocol's own structure. */
struct ping {
    struct watch watch;
    const struct ping_protocol *protocol;
    bool send_always;

    /* Private. */
    ev_io socket;
    msec_t interval;
    msec_t init_wait;
    msec_t next_tick; /* 0 until the first update. */
    int64_t missed_max;
    int64_t missed;
    bool has_ticked;
    bool heard;
};

/* Finds the AF_INET or AF_INET6 address of the host that `key` names. A name may block on DNS. */
int ping_resolve(const json_t *config, const char *key, int family, void *address,
                 struct problem *problem);

json_t *ping_address_to_json(int family, const void *address);

/* Listens for the frames that pass `filter`. Returns 0, or a negative errno and a problem. */
int ping_start(struct ping *ping, const json_t *config, const struct sock_fprog *filter,
               struct problem *problem);

/* For `struct watch_kind`. */
void ping_stop(struct watch *watch);
msec_t ping_update(struct watch *watch, msec_t now);
void ping_dump(const struct watch *watch, json_t *state);

#endif
