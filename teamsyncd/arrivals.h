/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells when a teamd makes its control socket, so that it need not be polled for. */
#ifndef TEAMSYNCD_ARRIVALS_H
#define TEAMSYNCD_ARRIVALS_H

#include <ev.h>
#include <stdbool.h>

struct arrivals {
    struct ev_loop *loop;
    void (*arrived)(void *arg, const char *lag);
    void *arg;

    /* Private. */
    ev_io events;
    bool is_watching;
};

/* Starts one whose first three fields are filled in. It reports nothing while the run directory is
 * missing or inotify is refused, so call this again when a teamd may have made the directory. */
void arrivals_watch(struct arrivals *arrivals);
void arrivals_close(struct arrivals *arrivals);

#endif
