/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether BGP has heard all that its peers have to say. */
#ifndef FPMSYNCD_BGP_PEERS_H
#define FPMSYNCD_BGP_PEERS_H

#include "fpmsyncd/expected.h"

#define BGP_PEERS_COMMAND "show bgp vrf all neighbors json"

/* Judges bgpd's answer, and tells `expected` of the peers that are done. If one must be waited for,
 * says which and returns false. A directly connected peer that is not up is left to `expected`. */
bool bgp_peers_are_done(const char *answer, struct expected *expected, struct problem *waiting_for);

#endif
