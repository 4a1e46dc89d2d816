/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The routes that zebra has sent on this connection. It keeps the tables up to date with them and
 * with what they refer to, and gives zebra its offload replies. */
#ifndef FPMSYNCD_RIB_H
#define FPMSYNCD_RIB_H

#include "fpmsyncd/frame.h"
#include "fpmsyncd/tables.h"
#include "util/clock.h"

struct rib_owner {
    /* Returns false if it has no room; rib_resume_replies() must then follow. */
    bool (*reply)(void *arg, const struct route *route);
    /* An entry that no other route had. `paths` is as from groups_paths_of(). */
    void (*new_entry)(void *arg, const struct fields *entry, const struct fields *paths);
    void *arg;
};

struct rib_status {
    size_t routes;
    size_t unheld_routes; /* Those that are not held for having lost something. */
    size_t objects;
    size_t ambiguous_messages; /* That wait until it is clear which VRF they mean. */
    const char *dialect;
    uint64_t omitted[OMISSION_COUNT];
};

struct rib;

struct rib *rib_new(struct tables *tables, const struct link_table *links,
                    const struct rib_owner *owner);
void rib_free(struct rib *rib);

/* For a new connection. The tables are not told. */
void rib_forget(struct rib *rib);

/* As struct frame_handlers. */
void rib_note_route(struct rib *rib, struct route *route, bool deleted);
void rib_note_nexthop(struct rib *rib, const struct nexthop_object *object, bool deleted);
void rib_note_router_mac(struct rib *rib, const struct neighbour *entry, bool deleted);
void rib_note_omission(struct rib *rib, enum omission what);

/* A link has appeared or been renamed. */
void rib_note_link(struct rib *rib);

/* Deletes its routes, since zebra's deletions will name a table that nobody has. */
void rib_remove_vrf(struct rib *rib, const char *name);

/* Replies are given at once, or else when orchagent confirms a route. */
void rib_set_replies_wait(struct rib *rib, bool wait);
void rib_note_offloaded(struct rib *rib, const char *key);
void rib_resume_replies(struct rib *rib);

/* Replies again for every route that may have one, as confirmations may have been missed. */
void rib_repeat_replies(struct rib *rib);

/* Does a bounded part of what the calls above have left. Returns when to call it again. */
msec_t rib_work(struct rib *rib);

struct rib_status rib_status(const struct rib *rib);

/* Takes a walk over the distinct entries. */
size_t rib_waiting_count(const struct rib *rib);

const char *omission_name(enum omission what);

#endif
