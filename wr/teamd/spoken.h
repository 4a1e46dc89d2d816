/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the boot stand-in has done for each member of a LAG. A teamd that awaits a member counts
 * the partner's timeout from here, and judges its start by it. */
#ifndef WR_TEAMD_SPOKEN_H
#define WR_TEAMD_SPOKEN_H

#include <stdbool.h>
#include <stddef.h>

#include "util/clock.h"
#include "util/text.h"

/* Also the format of the file, which is an array of these. */
struct spoken {
    char member[IFNAME_SIZE];
    msec_t first_at;   /* Its first LACPDU in this boot, */
    msec_t last_at;    /* and its latest. */
    msec_t noticed_at; /* When the partner was heard to be out of sync or another, or 0. */
};

/* Each member keeps its own `slot`. A failure only makes teamd expect less of the partner. */
void spoken_write(const char *lag, size_t slot, const struct spoken *spoken);

/* Returns false unless the member, or with NULL any, was spoken for at `since` or later. */
bool spoken_read(const char *lag, const char *member, msec_t since, struct spoken *spoken);

#endif
