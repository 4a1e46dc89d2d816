/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The team driver's generic netlink family: ports, options and their events, with nothing cached.
 * Teams and ports are named by ifindex. Functions return 0 or a negative errno. */
#ifndef KERNEL_TEAMDRV_H
#define KERNEL_TEAMDRV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/netlink.h"

struct teamdrv;

struct teamdrv_port {
    int ifindex;
    uint32_t speed; /* Mbit/s. 0 without link, UINT32_MAX if unknown. */
    uint8_t duplex; /* 0 is half. */
    bool link_up;
    bool removed;
};

/* In Mbit/s, and 0 if unknown. */
static inline uint32_t teamdrv_known_speed(const struct teamdrv_port *port)
{
    return port->speed == UINT32_MAX ? 0 : port->speed;
}

/* The driver's own numbers for the types. */
enum teamdrv_type {
    TEAMDRV_U32 = 3,
    TEAMDRV_STRING = 5,
    TEAMDRV_BOOL = 6,
    TEAMDRV_BINARY = 11,
    TEAMDRV_S32 = 14,
};

struct teamdrv_option {
    const char *name;
    enum teamdrv_type type;
    int port; /* 0 for an option of the team itself. */
    bool is_array;
    uint32_t index;
    int64_t number;   /* The value of a U32, S32 or BOOL. */
    const void *data; /* The value of a BINARY, or of a STRING with its NUL. */
    size_t size;
};

/* Either handler may be NULL. What they are given lasts only for the call. A new port is reported
 * before its options; options that are removed are not reported. */
struct teamdrv_listener {
    void (*port)(int team, const struct teamdrv_port *port, void *context);
    void (*option)(int team, const struct teamdrv_option *option, void *context);
    void *context;
    /* If set, options of other names are skipped unparsed. A team has over 500. */
    const char *only_option;
};

/* Opens a socket for requests. The kernel loads the driver if it has to; -ENOENT if it cannot. */
int teamdrv_open(struct teamdrv **driver);
void teamdrv_close(struct teamdrv *driver);

/* The handlers must not use `driver`. A team that does not exist gives -ENODEV. */
int teamdrv_get_ports(struct teamdrv *driver, int team, const struct teamdrv_listener *listener);
int teamdrv_get_options(struct teamdrv *driver, int team, const struct teamdrv_listener *listener);

/* Sets options in order, and stops at the first error. Without a monitor that hears this team,
 * only the first is set. */
int teamdrv_set_options(struct teamdrv *driver, int team, const struct teamdrv_option *options,
                        size_t count);

/* Opens a monitor for one team, or for all of them if `team` is 0. */
int teamdrv_monitor_open(const struct teamdrv *driver, int team, int buffer_size,
                         struct netlink **monitor);

/* As netlink_drain(). The handlers may make requests. */
int teamdrv_monitor_drain(struct netlink *monitor, const struct teamdrv_listener *listener);

#endif
