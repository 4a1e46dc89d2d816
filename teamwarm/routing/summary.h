/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the command status shows of the routing programs. Without any, it shows nothing. */
#ifndef TEAMWARM_ROUTING_SUMMARY_H
#define TEAMWARM_ROUTING_SUMMARY_H

#include "teamwarm/routing/program.h"

/* One line, which names those that need attention. */
void summary_print_line(const struct programs *programs, const struct redis *redis);

/* What is wrong with each of those, and then a table of all. */
void summary_print(const struct programs *programs, const struct redis *redis);

/* An array with an object for each, or NULL. What a program does not say is left out. */
json_t *summary_to_json(const struct programs *programs, const struct redis *redis);

#endif
