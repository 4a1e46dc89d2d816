/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sends probes and receives answers on every interface, through one socket for each family. */
#ifndef NEIGHSYNCD_PROBER_H
#define NEIGHSYNCD_PROBER_H

#include <ev.h>

#include "neighsyncd/solicit.h"

struct prober_owner {
    void (*answers_waiting)(void *arg); /* Comes before each batch of answers. */
    void (*answered)(void *arg, int ifindex, const struct host_identity *host);
    void *arg;
};

struct prober;

/* Returns 0 or a negative errno. */
int prober_open(struct ev_loop *loop, const struct prober_owner *owner, struct prober **prober);
void prober_close(struct prober *prober);

int prober_send(const struct prober *prober, int ifindex, const struct host_identity *sender,
                const struct ipaddr *target);

/* Passes the queued answers to the owner now, without waiting for the event loop. */
void prober_receive(const struct prober *prober);

#endif
