/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What fpmsyncd and teamwarm agree on. */
#ifndef UTIL_FPMSYNCD_H
#define UTIL_FPMSYNCD_H

#define FPMSYNCD_PORT "2620"

/* The abstract name of its status socket, which the port follows. */
#define FPMSYNCD_STATUS_PREFIX "@fpmsyncd/"

/* Both ask bgpd this. */
#define BGP_PEERS_COMMAND "show bgp vrf all neighbors json"

#endif
