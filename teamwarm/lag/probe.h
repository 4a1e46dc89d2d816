/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Questions to the partners, on the wire. Both rest on what any partner of the kind does anyway, so
 * they need nothing of our own daemons, which may be of an older release. Both take CAP_NET_RAW,
 * and find nothing out without it. */
#ifndef TEAMWARM_LAG_PROBE_H
#define TEAMWARM_LAG_PROBE_H

#include "teamwarm/lag/inventory.h"

/* That a partner sends 0x6300 frames does not show that ours reach it: its switch chip may not trap
 * them, and Open vSwitch swallows them. So each such partner is asked for a count of 4 and at once
 * for 3 again, which it answers with a LACPDU. Sets `partner_takes_6300`, within 1.5 s. */
void probe_retry_frames(const struct inventory *inventory);

/* Has the partners that a new daemon has not heard yet speak now, rather than in up to 30 s. Each
 * gets the daemon's LACPDU with a wrong copy of its Timeout bit, and corrects that (802.1AX 6.4.9,
 * update_NTT). */
void probe_solicit_lacpdus(struct lag_status *const lags[], size_t count);

#endif
