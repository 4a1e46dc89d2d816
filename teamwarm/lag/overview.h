/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the command status shows of the LAGs. */
#ifndef TEAMWARM_LAG_OVERVIEW_H
#define TEAMWARM_LAG_OVERVIEW_H

#include "teamwarm/lag/inventory.h"

/* One line, which counts those that need attention. */
void overview_print_line(const struct inventory *inventory);

/* The LAGs that need attention. Then a line for each of the others or, with
 * `detail`, the tables of all LAGs, members and counters. */
void overview_print(const struct inventory *inventory, bool detail);

/* An array with an object for each LAG. What a daemon does not say is left out. */
json_t *overview_to_json(const struct inventory *inventory);

/* The words of the column TEAMD, and of the JSON field `daemon`. */
const char *overview_daemon_name(enum daemon_kind kind);

#endif
