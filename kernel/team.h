/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A live view of one team device and its ports. Events keep it current, so reading it makes no
 * request, and its setters write only what differs from it. */
#ifndef KERNEL_TEAM_H
#define KERNEL_TEAM_H

#include <sys/queue.h>

#include "kernel/netdev.h"
#include "kernel/teamdrv.h"
#include "util/log.h"

enum {
    TEAM_HASHES = 256,
    TEAM_NAME_SIZE = 32
};

enum team_option {
    TEAM_NOTIFY_PEERS_COUNT,
    TEAM_NOTIFY_PEERS_INTERVAL,
    TEAM_MCAST_REJOIN_COUNT,
    TEAM_MCAST_REJOIN_INTERVAL,
    TEAM_ACTIVE_PORT,
    TEAM_STATS_INTERVAL,
    TEAM_OPTION_COUNT,
};

enum team_port_option {
    TEAM_PORT_ENABLED,
    TEAM_PORT_USER_LINKUP,
    TEAM_PORT_USER_LINKUP_ENABLED,
    TEAM_PORT_PRIORITY,
    TEAM_PORT_QUEUE_ID,
    TEAM_PORT_OPTION_COUNT,
};

struct team_port {
    TAILQ_ENTRY(team_port) entry;
    struct netdev dev;
    struct teamdrv_port link;
    unsigned link_losses; /* Shows a loss of link even if it has come back since. */
    int64_t option[TEAM_PORT_OPTION_COUNT];
    void *owner; /* The user's. NULL in a new port. */
    bool listed; /* Private. */
};

/* Told of a port with an owner, just before it is freed. */
typedef void team_port_handler(struct team_port *port);

struct team {
    /* For reading only. */
    struct netdev dev;
    bool deleted;
    char mode[TEAM_NAME_SIZE];
    char tx_method[TEAM_NAME_SIZE];
    int64_t option[TEAM_OPTION_COUNT];
    int hash_port[TEAM_HASHES]; /* lb_tx_hash_to_port_mapping */
    uint64_t *hash_bytes;       /* lb_hash_stats, or NULL while all are 0. */
    TAILQ_HEAD(, team_port) ports;

    /* Set when a read or write fails in a way that is worth trying again. The user clears it. */
    bool failed;

    /* Private. */
    struct netlink *route;
    struct teamdrv *driver;
    struct netlink *link_monitor;
    struct netlink *team_monitor;
    team_port_handler *on_removed;
    void *hash_program;
    size_t hash_program_size;
    bool out_of_step;
    struct log_limit error_log;
};

#define FOR_EACH_TEAM_PORT(port, team)                                                             \
    for (struct team_port *port = TAILQ_FIRST(&(team)->ports); port; port = TAILQ_NEXT(port, entry))

/* Reads the device and follows it. `route` is borrowed. Returns 0 or a negative errno. */
int team_view_open(struct netlink *route, int ifindex, team_port_handler *on_removed,
                   struct team **team);
void team_view_close(struct team *team);

/* The two descriptors to watch. When either is readable, call team_view_follow(). */
void team_view_fds(const struct team *team, int fds[2]);

/* Takes in queued events, and reads everything again if some were lost. */
void team_view_follow(struct team *team);

/* Closes both descriptors, after which the view must not be followed. The setters still work. */
void team_view_freeze(struct team *team);

struct team_port *team_find_port(const struct team *team, int ifindex);

/* The setters return 0 or a negative errno. They log a failure and set `failed`, unless the device
 * is simply gone, of which an event is on its way. */
int team_write_mode(struct team *team, const char *mode);
int team_write_option(struct team *team, enum team_option option, int64_t value);
int team_write_port_option(struct team *team, struct team_port *port, enum team_port_option option,
                           int64_t value);
int team_write_tx_method(struct team *team, const char *method);
int team_write_hash_program(struct team *team, const void *program, size_t size);
int team_write_hash_ports(struct team *team, const int ifindexes[TEAM_HASHES]);

/* `dev` is the team's own or a port's. */
int team_write_addr(struct team *team, struct netdev *dev, const struct hwaddr *addr);

/* The first write takes the carrier from the kernel for good; `force` skips the comparison. */
int team_write_carrier(struct team *team, bool on, bool force);

#endif
