/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The members whose partners are waiting for us after a reboot, and what each has to say. It comes
 * from saved state alone. */
#ifndef RUNNERS_LACP_BOOT_ROSTER_H
#define RUNNERS_LACP_BOOT_ROSTER_H

#include <jansson.h>

#include "runners/lacp/core/frame.h"
#include "util/text.h"
#include "wr/teamd/spoken.h"

struct roster_member {
    char name[IFNAME_SIZE];
    struct lacpdu lacpdu; /* Its last before the stop. */
    msec_t patience;      /* How long the partner waits after a LACPDU. */
    msec_t expires_at;    /* When it stops waiting, unless we speak. */
    uint16_t vlan;        /* `lacp_vlan`, or 0. */
    bool key_is_known;    /* What the configuration said, which need not be the key in use. */
    uint16_t configured_key;
    size_t slot;          /* For spoken_write(). */
    struct spoken spoken; /* From an earlier stand-in of this boot, or all zeros. */
};

struct roster_lag {
    char name[IFNAME_SIZE];
    struct mac address;
    int old_ifindex; /* Of the device that the checkpoint is of, if that was in this boot. */
    json_t *startup; /* As in the checkpoint. Both are NULL if the state is SONiC's files. */
    json_t *running;
    size_t count;
    struct roster_member *members;
};

/* Reads the members that were forwarding at a planned stop, and whose partners can still be
 * waiting. Returns false, with nothing to free, if there are none or the LAG needs no stand-in:
 * `ifindex` is that of its device, or 0. Changes no file. */
bool roster_read(const char *directory, const char *name, int ifindex, struct roster_lag *lag);

/* Drops a member. The others keep their order. */
void roster_remove(struct roster_lag *lag, size_t index);

void roster_clear(struct roster_lag *lag);

#endif
