/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The agent's replies, for people or as JSON. */
#ifndef SWITCHCTL_PRINT_H
#define SWITCHCTL_PRINT_H

#include "switchctl/options.h"

/* One route of "show". `index` counts from 0. */
void print_route(const struct options *options, const json_t *route, size_t index);

/* The last line of a reply, after `routes` routes. Returns the exit status. */
int print_result(const struct options *options, const json_t *reply, size_t routes);

/* Prints a local failure in the form of the agent's error replies. Returns the exit status. */
int print_failure(const struct options *options, int error, const struct problem *problem,
                  size_t routes);

/* The name of the file of routes, for messages. */
const char *file_name(const struct options *options);

#endif
