/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The control socket that teamdctl speaks to, and its read-only twin for monitoring. Neither waits
 * for a client, and each has its own limit on them. */
#ifndef TEAMD_CONTROL_SOCKET_H
#define TEAMD_CONTROL_SOCKET_H

#include "teamd/daemon.h"

int control_open(struct daemon *daemon, struct problem *problem);

/* Also removes the sockets' names. */
void control_close(struct daemon *daemon);

#endif
