/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The LAGs of this network namespace: its team devices, and those of which only saved state is
 * left. All daemons are asked at once, so however many hang, they cost INVENTORY_TIMEOUT. */
#ifndef TEAMWARM_LAG_INVENTORY_H
#define TEAMWARM_LAG_INVENTORY_H

#include "teamwarm/lag/lag_status.h"
#include "teamwarm/options.h"

#define INVENTORY_TIMEOUT SECONDS(4)

struct inventory {
    size_t count;
    struct lag_status *lags; /* By name, with numbers in their natural order. */
    bool others_stopped;     /* A device that was left out has no daemon. */
};

#define FOR_EACH_LAG(each, inventory)                                                              \
    for (struct lag_status *each = (inventory)->lags;                                              \
         each != (inventory)->lags + (inventory)->count; each++)

/* Takes the LAGs that the options name, or all. Returns 0, or a negative errno after a complaint,
 * which an unknown name earns too. There is then nothing to clear. */
int inventory_take(struct inventory *inventory, const struct options *options);

/* The same, but asks no daemon, and so fills in only the devices. A name is also known if
 * `is_known`, which may be NULL, says so. */
int inventory_list(struct inventory *inventory, const struct options *options,
                   bool (*is_known)(const char *name));

void inventory_clear(struct inventory *inventory);

/* Looks at these LAGs anew. Each needs only its name, and may have no device. */
void inventory_refresh(struct lag_status *const lags[], size_t count);

/* The process that serves the LAG's control socket in this network namespace, or 0. */
pid_t lag_listener(const char *name);

#endif
