/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The boot stand-in: repeats the last LACPDU of each member of a roster, from when its port has
 * link until a teamd speaks on it. It needs no team device and negotiates nothing. Wherever its
 * frames might no longer be true, it falls silent on that member for good. */
#ifndef RUNNERS_LACP_BOOT_STANDIN_H
#define RUNNERS_LACP_BOOT_STANDIN_H

#include "kernel/netdev.h"
#include "runners/lacp/boot/roster.h"

/* Scripts wait for every process named teamd to disappear. */
#define BOOT_STANDIN_NAME "lacp-boot"

/* For how long a member is spoken for, by all the stand-ins of a boot together. */
#define BOOT_STANDIN_LIFETIME SECONDS(300)

struct boot_standin;

/* Finds the ports, opens them, and sends the first LACPDU on those that have link. With a `team`,
 * they are opened by enslaving them to that device; otherwise they are set up. A port that appears
 * later is treated the same. `lags` must outlive it. Returns 0 or a negative errno. */
int boot_standin_open(const struct roster_lag *lags, size_t count, int team,
                      struct boot_standin **result);

/* Speaks until it is silent on every member, or `stop` is readable. May be called in a child that
 * was forked after boot_standin_open(). */
void boot_standin_run(struct boot_standin *standin, int stop);

/* In the parent of such a child: closes its copies of the sockets. */
void boot_standin_detach(struct boot_standin *standin);

/* Ends the LACPDUs of a member, also those of a child. Returns whether we had set its port up. */
bool boot_standin_dismiss(struct boot_standin *standin, const char *member);

void boot_standin_close(struct boot_standin *standin);

#endif
