/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* zebra's next-hop objects, by the ids of one connection. */
#ifndef FPMSYNCD_OBJECTS_H
#define FPMSYNCD_OBJECTS_H

#include "fpmsyncd/groups.h"
#include "kernel/route.h"
#include "util/strmap.h"

enum {
    MAX_OBJECTS = 262144,
    MAX_GROUP_MEMBERS = 8 * 1024 * 1024, /* Of all groups together. */
};

struct objects {
    struct groups *groups;
    struct strmap by_id;
    size_t member_count;
    bool any_is_missing; /* objects_resolve() sets this when it lacks an object or a member. */
};

enum object_change {
    OBJECT_UNCHANGED,
    OBJECT_NEW,
    OBJECT_CHANGED, /* Or deleted. */
    OBJECT_REFUSED, /* It is over a limit. We drop any older object with its id. */
};

enum object_change objects_note(struct objects *objects, const struct nexthop_object *object,
                                bool deleted);
void objects_clear(struct objects *objects);

enum resolution {
    RESOLVED_NOTHING, /* It, or a member, has not arrived. */
    RESOLVED_BLACKHOLE,
    RESOLVED_PATH,
    RESOLVED_GROUP,
};

/* Gives the object's paths. As in the kernel, a group that once had all its members keeps working
 * when zebra deletes one. */
enum resolution objects_resolve(struct objects *objects, uint32_t id,
                                struct nexthop paths[MAX_PATHS], size_t *count);

/* Returns the id in APPL_DB for a group that has resolved to `content`. As groups_claim(). */
const char *objects_publish_group(struct objects *objects, uint32_t id,
                                  const struct fields *content, const struct fields *old_route);

#endif
