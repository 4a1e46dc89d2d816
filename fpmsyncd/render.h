/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns paths into the fields that SONiC's tables have for them. */
#ifndef FPMSYNCD_RENDER_H
#define FPMSYNCD_RENDER_H

#include "kernel/link_table.h"
#include "kernel/neighbour.h"
#include "util/fields.h"
#include "util/nexthop.h"
#include "util/strmap.h"

enum entry_kind {
    ENTRY_ROUTE,
    ENTRY_LABEL_ROUTE,
    ENTRY_VNET_ROUTE,
};

struct renderer {
    const struct link_table *links;
    struct strmap router_macs; /* By "VTEP VNI". */
    char *protocol_names[UINT8_MAX + 1];
};

/* Reads the names of the protocols from iproute2's list. */
void renderer_init(struct renderer *renderer, const struct link_table *links);
void renderer_clear(struct renderer *renderer);

/* Stock FRR sends a VTEP's router MAC separately from the routes. Returns whether it has
 * changed. */
bool renderer_note_router_mac(struct renderer *renderer, const struct neighbour *entry,
                              bool deleted);
void renderer_forget_router_macs(struct renderer *renderer);

/* Fills in the VNI and router MAC of EVPN paths. Returns false if one is not known yet. */
bool render_complete_paths(const struct renderer *renderer, struct nexthop *paths, size_t count);

/* Whether the one path leads to a link that the switch's chip does not have. */
bool render_is_management(const struct renderer *renderer, const struct nexthop *paths,
                          size_t count);

/* Adds the lists. `version` is that of the route, for a path without a gateway. */
void render_paths(const struct renderer *renderer, enum entry_kind kind, enum ip_version version,
                  const struct nexthop *paths, size_t count, bool with_weights,
                  struct fields *entry);

void render_protocol(const struct renderer *renderer, uint8_t protocol, struct fields *entry);

#endif
