/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The control methods on the system D-Bus, under stock teamd's names. */
#ifndef TEAMD_CONTROL_BUS_H
#define TEAMD_CONTROL_BUS_H

#include "teamd/daemon.h"

/* Loads libdbus and connects. This comes before anything is changed, so that a start without a bus
 * fails cleanly. Call bus_close() even after a failure. */
int bus_open(struct daemon *daemon, struct problem *problem);

/* Takes the name, which tells NetworkManager and systemd that we are ready, and starts to serve.
 * If the daemon that we replace is still on its way out, that happens later, from the loop. */
int bus_serve(struct daemon *daemon, struct problem *problem);

/* Call it once the event loop is destroyed. */
void bus_close(struct daemon *daemon);

#endif
