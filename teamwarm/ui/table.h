/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tables whose columns line up. */
#ifndef TEAMWARM_UI_TABLE_H
#define TEAMWARM_UI_TABLE_H

#include "teamwarm/ui/output.h"

struct table;

/* `headings` are separated by tabs. */
struct table *table_new(const char *headings);

/* Fills the next cell, row by row. */
void table_add(struct table *table, enum tone tone, const char *format, ...) PRINTF_LIKE(3);

/* Prints the table, if it has rows, and frees it. `gap` puts an empty line before it. Returns
 * whether it printed. */
bool table_finish(struct table *table, bool gap);

#endif
