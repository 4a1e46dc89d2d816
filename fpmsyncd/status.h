/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The status socket. The daemon sends each client one JSON object, and reads nothing. The socket's
 * name is abstract, so it belongs to the network namespace as the FPM port does. */
#ifndef FPMSYNCD_STATUS_H
#define FPMSYNCD_STATUS_H

#include <ev.h>

#include "fpmsyncd/feed.h"
#include "fpmsyncd/rib.h"

struct status {
    const char *state;
    const char *waiting_for; /* NULL for nothing. */
    bool is_warm;
    bool zebra_is_connected;
    bool redis_is_connected;
    bool replies_wait;
    struct feed_counters feed;
    struct rib_status rib;
    size_t waiting_routes;
    size_t published_routes;
    size_t published_groups;
    size_t unwritten;
    uint64_t sets;
    uint64_t deletions;
};

struct status_server {
    struct ev_loop *loop;
    ev_io listener;
    struct status (*describe)(void *arg);
    void *arg;
};

/* Fill in all but the listener first. A failure is only logged. */
void status_serve(struct status_server *server, uint16_t port);
void status_close(struct status_server *server);

/* Prints the status of the daemon on that port. Returns an exit status. */
int status_print(uint16_t port, bool as_json);

#endif
