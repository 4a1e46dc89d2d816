/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The FPM socket. It listens on the loopback address and serves one connection from zebra. */
#ifndef FPMSYNCD_FEED_H
#define FPMSYNCD_FEED_H

#include <ev.h>

#include "fpmsyncd/frame.h"

struct feed_owner {
    struct frame_handlers handlers;
    void (*connected)(void *arg); /* Each of these gets `handlers.arg`. */
    void (*disconnected)(void *arg);
    void (*before_frames)(void *arg);
    void (*after_frames)(void *arg);
    void (*output_has_room)(void *arg);
};

struct feed_counters {
    uint64_t connections;
    uint64_t refused_connections;
    uint64_t frames;
    uint64_t malformed_frames;
    uint64_t offload_replies;
};

struct feed;

/* Returns 0 or a negative errno. The feed starts paused. */
int feed_open(struct ev_loop *loop, uint16_t port, const struct feed_owner *owner,
              struct feed **feed);
void feed_close(struct feed *feed);

/* A paused feed neither reads nor accepts, so TCP flow control holds zebra back. */
void feed_pause(struct feed *feed, bool paused);

bool feed_is_connected(const struct feed *feed);

/* Whether all that zebra has sent so far has been read. */
bool feed_is_drained(const struct feed *feed);

/* Queues an offload reply. Returns false if zebra has left too many unread; the feed then calls
 * `output_has_room` later. */
bool feed_reply(struct feed *feed, const struct route *route);

const struct feed_counters *feed_counters(const struct feed *feed);

#endif
