/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The keys and entries of ROUTE_TABLE, LABEL_ROUTE_TABLE and NEXTHOP_GROUP_TABLE, as the route
 * engine's values. */
#ifndef SWITCHAGENT_SONIC_ENTRY_H
#define SWITCHAGENT_SONIC_ENTRY_H

#include "fib/path.h"
#include "util/fields.h"

/* One spelling for each route: the VRF and a colon, if it has one, and the prefix or label. */
struct route_name {
    char text[IFNAME_SIZE + sizeof(struct ip_text)];
};

/* Returns 0 or -EINVAL. */
int route_key_parse(const char *text, bool is_label, struct fib_key *key, struct problem *problem);
struct route_name route_name_of(const struct fib_key *key);

/* Whether it is for link-local or multicast addresses. */
bool route_key_is_link_scoped(const struct fib_key *key);

/* Returns the entry of a group, or NULL. */
typedef const struct fields *group_finder(void *context, const char *key);

/* Fills in a list whose family is set, and whose `paths` has room for FIB_MAX_PATHS. Returns 0,
 * -ENOENT if a group is missing, or -EINVAL. */
int route_entry_parse(const struct fields *entry, group_finder *finder, void *context,
                      struct path_list *list, struct problem *problem);

/* Whether orchagent would keep a route with these paths out of the chip. */
bool route_is_for_the_host(const struct path_list *list, bool is_link_scoped);

/* Whether this is a management interface, which the chip does not have. */
bool link_is_of_the_host(const char *name);

#endif
