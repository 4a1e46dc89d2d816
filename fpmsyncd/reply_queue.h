/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Offload replies that wait until zebra reads, for routes of which we keep nothing else. */
#ifndef FPMSYNCD_REPLY_QUEUE_H
#define FPMSYNCD_REPLY_QUEUE_H

#include "kernel/route.h"
#include "util/buffer.h"

/* All zeros is an empty queue. */
struct reply_queue {
    struct buffer replies;
    size_t sent; /* Bytes of `replies`. */
};

/* Returns false if the queue is full. */
bool reply_queue_add(struct reply_queue *queue, const struct route *route);

/* Passes the replies to `send`, oldest first, until it refuses one. */
void reply_queue_send(struct reply_queue *queue, bool (*send)(void *arg, const struct route *route),
                      void *arg);

void reply_queue_clear(struct reply_queue *queue);

#endif
