/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sends commands to an FRR daemon on the socket that vtysh uses, without blocking. */
#ifndef FPMSYNCD_VTY_H
#define FPMSYNCD_VTY_H

#include <ev.h>
#include <sys/types.h>

#include "util/alarm.h"
#include "util/buffer.h"

enum vty_result {
    VTY_ANSWERED,
    VTY_REFUSED, /* It does not know the command. */
    VTY_ABSENT,  /* Nothing that we may use listens there. */
    VTY_SILENT,
};

/* `text` is borrowed, and empty unless the daemon answered. The callback may call vty_ask(). */
typedef void vty_done_fn(void *arg, enum vty_result result, const char *text);

/* All zeros is idle. */
struct vty {
    struct ev_loop *loop;
    ev_io socket;
    struct alarm timeout;
    struct buffer input;
    const char *command; /* NULL once it is sent. */
    enum vty_result failure;
    vty_done_fn *done;
    void *arg;
};

/* `done` is called later, from the loop. `command` must last until then. */
void vty_ask(struct vty *vty, struct ev_loop *loop, const char *path, const char *command,
             vty_done_fn *done, void *arg);
void vty_cancel(struct vty *vty);

#endif
