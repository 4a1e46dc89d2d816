/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Routes from text, as `ip route` takes and prints them. See switchctl(8). */
#ifndef FIB_PARSE_H
#define FIB_PARSE_H

#include "fib/fib.h"

struct route_parser;

/* `vrf` is for routes that name none. With `only_keys`, a route needs no paths and gets none. */
struct route_parser *route_parser_new(struct fib *fib, const char *vrf, bool only_keys);
void route_parser_free(struct route_parser *parser); /* Takes NULL. */

/* Parses one route, without comments. `*set` is borrowed until the next call. Returns 0 or
 * -EINVAL. */
int route_parse(struct route_parser *parser, const char *text, size_t size, struct fib_key *key,
                struct path_set **set, struct problem *problem);

/* Takes a prefix or a label, and leaves the key's VRF alone. Returns 0 or -EINVAL. */
int destination_parse(const char *text, struct fib_key *key, struct problem *problem);

/* Parses labels that are joined by "/" into a path that has none. Overwrites `text`. */
bool label_stack_parse(char *text, struct path *path);

/* Takes a VRF's name, or "default" for "". Returns 0 or -EINVAL. */
int vrf_name_parse(const char *text, char vrf[IFNAME_SIZE], struct problem *problem);

#endif
