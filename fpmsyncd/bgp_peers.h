/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decides whether bgpd has received the initial updates of all its peers. */
#ifndef FPMSYNCD_BGP_PEERS_H
#define FPMSYNCD_BGP_PEERS_H

#include "fpmsyncd/expected.h"
#include "util/fpmsyncd.h"

/* Parses bgpd's answer, and tells `expected` which peers have finished. If we must wait for a peer,
 * names it in `waiting_for` and returns false. For a directly connected peer that is not up,
 * `expected` decides whether we wait. */
bool bgp_peers_are_done(const char *answer, struct expected *expected, struct problem *waiting_for);

#endif
