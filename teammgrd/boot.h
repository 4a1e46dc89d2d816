/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The first seconds after a reboot, for the LAGs that have saved state and no device.
 *
 * A stand-in speaks for their members before Redis has been asked anything. Once CONFIG_DB is
 * known, it is silenced wherever the configuration has changed, and the devices are made in one
 * batch. The teamds start after that, since the kernel offers each event to every one that runs.
 *
 * Every function takes NULL, which stands for a start with no such LAG.
 */
#ifndef TEAMMGRD_BOOT_H
#define TEAMMGRD_BOOT_H

#include "teammgrd/lag_list.h"

struct boot;

/* Returns once each member that has link has sent its first LACPDU. */
struct boot *boot_start(struct context *context, struct lag_list *lags);

/* Ends the stand-in. */
void boot_free(struct boot *boot);

/* CONFIG_DB has been read for the first time, and `lags` configured. */
void boot_configure(struct boot *boot, bool warm);

/* The configuration of this LAG may have changed or, with NULL, that of any. */
void boot_review(struct boot *boot, const char *lag);

#endif
