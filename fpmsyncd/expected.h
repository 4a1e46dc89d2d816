/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The protocols and gateways that the old routes had and no new route has yet. While one is
 * missing, its daemon or peer may only be late. A peer that was down before the restart has no old
 * routes, so we do not wait for it. */
#ifndef FPMSYNCD_EXPECTED_H
#define FPMSYNCD_EXPECTED_H

#include "util/fields.h"
#include "util/problem.h"
#include "util/strmap.h"

/* All zeros expects nothing. */
struct expected {
    struct strmap protocols; /* "bgp IPv4" */
    struct strmap gateways;
};

/* For both, `paths` is the entry that has the route's paths. */
void expected_add(struct expected *expected, const struct fields *entry,
                  const struct fields *paths);
void expected_arrived(struct expected *expected, const struct fields *entry,
                      const struct fields *paths);

/* The peer at this address has sent all its routes. */
void expected_peer_is_done(struct expected *expected, const char *address);

/* If something is missing, says what and returns true. */
bool expected_is_missing(const struct expected *expected, struct problem *what);

void expected_clear(struct expected *expected);

#endif
