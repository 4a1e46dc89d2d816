/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The chip's LAGs: teams that no daemon runs, and that balance over their enabled members. */
#ifndef SWITCHAGENT_CHIP_LAGS_H
#define SWITCHAGENT_CHIP_LAGS_H

#include "kernel/teamdrv.h"
#include "switchagent/chip/config.h"
#include "switchagent/interfaces/view.h"

struct chip_lags {
    struct link_view *view;
    struct teamdrv *driver; /* NULL if the kernel has no team driver. */
    struct strmap written;  /* From a LAG's name to a description of what it has been given. */
};

/* Makes the LAGs, and adds, enables and disables members. */
void chip_lags_apply(struct chip_lags *lags, const struct chip_config *config);

void chip_lags_release_members(struct chip_lags *lags, const struct chip_config *config);
void chip_lags_prune(struct chip_lags *lags, const struct chip_config *config);

/* Whether a device with our mark can be made such a LAG as it is. */
bool chip_lag_is_usable(const struct chip_lags *lags, const struct netdev *dev);

#endif
