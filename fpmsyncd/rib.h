/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The routes that zebra has sent on this connection. It keeps the tables up to date with them and
 * with what they refer to, and gives zebra its offload replies. */
#ifndef FPMSYNCD_RIB_H
#define FPMSYNCD_RIB_H

#include "fpmsyncd/frame.h"
#include "fpmsyncd/tables.h"
#include "util/clock.h"

struct rib_owner {
    /* Returns false if the output is full. The owner must call rib_resume_replies() once it has
     * room. */
    bool (*reply)(void *arg, const struct route *route);
    /* Reports an entry that no other route had. `paths` is as from groups_paths_of(). */
    void (*new_entry)(void *arg, const struct fields *entry, const struct fields *paths);
    void *arg;
};

struct rib_status {
    size_t routes;
    size_t unheld_routes; /* Those that we do not hold at their old entry. */
    size_t objects;
    size_t ambiguous_messages; /* They wait until we know which VRF they mean. */
    const char *dialect;
    uint64_t omitted[OMISSION_COUNT];
};

struct rib;

struct rib *rib_new(struct tables *tables, const struct link_table *links,
                    const struct rib_owner *owner);
void rib_free(struct rib *rib);

/* Forgets what zebra has sent, for a new connection. Leaves the tables unchanged. */
void rib_forget(struct rib *rib);

/* As struct frame_handlers. */
void rib_note_route(struct rib *rib, struct route *route, bool deleted);
void rib_note_nexthop(struct rib *rib, const struct nexthop_object *object, bool deleted);
void rib_note_router_mac(struct rib *rib, const struct neighbour *entry, bool deleted);
void rib_note_omission(struct rib *rib, enum omission what);

/* A link has appeared or been renamed. */
void rib_note_link(struct rib *rib);

/* Deletes the VRF's routes, since zebra's own deletions will name a table that no longer exists. */
void rib_remove_vrf(struct rib *rib, const char *name);

/* With `wait`, we send a route's offload reply when orchagent confirms the route; otherwise at
 * once. */
void rib_set_replies_wait(struct rib *rib, bool wait);
void rib_note_offloaded(struct rib *rib, const char *key);
void rib_resume_replies(struct rib *rib);

/* Replies again for every route that may have one, as confirmations may have been missed. */
void rib_repeat_replies(struct rib *rib);

/* Does a bounded part of the work that the calls above have deferred. Returns when to call it
 * again. */
msec_t rib_work(struct rib *rib);

struct rib_status rib_status(const struct rib *rib);

/* Counts the routes that wait for an object or a router MAC. It walks all forwardings. */
size_t rib_waiting_count(const struct rib *rib);

const char *omission_name(enum omission what);

#endif
