/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a kind of link watch provides. */
#ifndef RUNNERS_WATCH_WATCH_H
#define RUNNERS_WATCH_WATCH_H

#include "runners/lag.h"

/* The first member of each kind's own structure. */
struct watch {
    const struct watch_kind *kind;
    struct member *member;
    bool up;
    unsigned down_count;
};

struct watch_kind {
    const char *name;
    size_t size;
    bool overrides_link; /* The kernel is to go by the verdict, and not by the carrier. */
    int (*start)(struct watch *watch, const json_t *config, struct problem *problem);
    void (*stop)(struct watch *watch); /* Optional. */

    /* Sets `up`. Returns when to be called again, or MSEC_NEVER. */
    msec_t (*update)(struct watch *watch, msec_t now);
    void (*dump)(const struct watch *watch, json_t *state);

    /* Optional: what the next process needs beside the verdict. */
    void (*save)(const struct watch *watch, json_t *saved);
    void (*restore)(struct watch *watch, const json_t *saved);
};

extern const struct watch_kind arp_ping_watch;
extern const struct watch_kind ethtool_watch;
extern const struct watch_kind nsna_ping_watch;

#endif
