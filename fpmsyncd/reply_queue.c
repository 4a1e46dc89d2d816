/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/reply_queue.h"

#include <string.h>

enum {
    MAX_REPLIES = 1000000
};

struct reply {
    struct ipprefix prefix;
    uint8_t protocol;
    uint32_t table;
};

bool reply_queue_add(struct reply_queue *queue, const struct route *route)
{
    const struct reply reply = {route->prefix, route->protocol, route->table};

    if (queue->replies.size - queue->sent == MAX_REPLIES * sizeof reply)
        return false;
    buffer_add(&queue->replies, &reply, sizeof reply);
    return true;
}

void reply_queue_send(struct reply_queue *queue, bool (*send)(void *arg, const struct route *route),
                      void *arg)
{
    struct reply reply;

    for (; queue->sent < queue->replies.size; queue->sent += sizeof reply) {
        memcpy(&reply, queue->replies.data + queue->sent, sizeof reply);
        const struct route route = {
            .prefix = reply.prefix, .protocol = reply.protocol, .table = reply.table};

        if (!send(arg, &route))
            break;
    }
    buffer_compact(&queue->replies, &queue->sent);
}

void reply_queue_clear(struct reply_queue *queue)
{
    buffer_clear(&queue->replies);
    queue->sent = 0;
}
