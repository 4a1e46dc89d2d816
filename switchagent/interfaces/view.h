/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A live copy of one network namespace's devices and addresses. It also counts our writes, and
 * records those that failed. */
#ifndef SWITCHAGENT_INTERFACES_VIEW_H
#define SWITCHAGENT_INTERFACES_VIEW_H

#include <ev.h>

#include "kernel/events.h"
#include "kernel/link_table.h"
#include "util/alarm.h"
#include "util/strmap.h"

/* What tells our objects from those of others. */
struct owner_mark {
    const char *alias; /* Of the devices that we create. Shorter than IFNAME_SIZE. */
    uint8_t protocol;  /* Of addresses. */
};

struct link_view {
    /* For reading only. */
    struct owner_mark mark;
    struct netlink *route;
    struct link_table *links;
    struct strmap addresses; /* From "IFINDEX ADDRESS/LENGTH" to a struct ifaddr_entry. */
    struct strmap problems;  /* From the name of a device to why it is not as it should be. */
    uint64_t writes;

    /* Private. */
    struct netlink *monitor;
    ev_io readable;
    struct alarm notice;
    struct strmap old_problems;
    bool is_out_of_step;
    void (*changed)(void *context);
    void *context;
};

/* Reads the current namespace, and keeps to that one. `changed` is called from the loop after the
 * copy has changed. Returns 0 or a negative errno; the view must be closed either way. */
int link_view_open(struct link_view *view, struct ev_loop *loop, struct owner_mark mark,
                   void (*changed)(void *context), void *context);
void link_view_close(struct link_view *view);

/* Applies the queued events. This invalidates pointers into the copy. */
void link_view_refresh(struct link_view *view);

/* Reads one device again, since the kernel sends no event for some changes. */
void link_view_reread(struct link_view *view, const char *name);

/* Copies the device, so that it outlasts a refresh. Returns false if there is none. */
bool link_view_find(const struct link_view *view, const char *name, struct netdev *dev);

bool link_view_is_ours(const struct link_view *view, const struct netdev *dev);

/* The start of the keys of one device's addresses, or with `address` a whole key. */
struct address_key {
    char text[sizeof(struct ip_text) + 16];
};

struct address_key link_view_address_key(int ifindex, const struct ipprefix *address);

/* Forgets the problems. One that is reported again before the next call is not logged again. */
void link_view_begin_pass(struct link_view *view);
void link_view_report(struct link_view *view, const char *name, const char *format, ...)
    PRINTF_LIKE(3);

/* Counts a write if `error` is 0, or else reports "cannot ACTION". Returns whether it worked. */
bool link_view_wrote(struct link_view *view, const char *name, int error, const char *action, ...)
    PRINTF_LIKE(4);

#endif
