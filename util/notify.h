/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Readiness notification for systemd, as sd_notify(3) describes it. */
#ifndef UTIL_NOTIFY_H
#define UTIL_NOTIFY_H

/* Tells the service manager, if there is one, that the daemon has started. Removes NOTIFY_SOCKET
 * from the environment, so that no child speaks for us. A failure is logged. */
void notify_ready(void);

#endif
