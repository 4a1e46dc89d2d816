/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The files in which SONiC's teamd saves a LAG, read and written so that a switch can move between
 * that daemon and ours, warm both ways. Functions return 0 or a negative errno.
 *
 * DIR/LAG has one item to a line: the carrier (1 or 0), the number of members, and then each
 * member's name and `enabled` flag. DIR/MEMBER is the last LACPDU from that member's partner. */
#ifndef WR_TEAMD_SONIC_FILES_H
#define WR_TEAMD_SONIC_FILES_H

#include "util/hwaddr.h"
#include "util/problem.h"
#include "util/text.h"

enum {
    SONIC_FRAME_SIZE = 124,
    SONIC_MAX_MEMBERS = 1024
};

struct sonic_member {
    char name[IFNAME_SIZE];
    bool enabled;
    bool has_frame;
    uint8_t frame[SONIC_FRAME_SIZE];
};

/* All zeros is a LAG without carrier or members. */
struct sonic_lag {
    bool carrier;
    size_t count;
    struct sonic_member *members;
};

/* Appends a member that has no frame yet. */
struct sonic_member *sonic_lag_add(struct sonic_lag *lag, const char *name, bool enabled);
void sonic_lag_clear(struct sonic_lag *lag);

/* Parses the LAG file. Gives -EINVAL and a reason, with nothing to free, if it is malformed. */
int sonic_lag_parse(const char *text, size_t size, struct sonic_lag *lag, struct problem *problem);

/* Reads the LAG file and the member files. A member file of the wrong size counts as missing. */
int sonic_files_read(const char *directory, const char *name, struct sonic_lag *lag,
                     struct problem *problem);

/* Writes the files to the disk, the LAG file last. */
int sonic_files_write(const char *directory, const char *name, const struct sonic_lag *lag);

/* Removes the LAG file and the files of the members in `lag`. Allocates no memory. */
int sonic_files_remove(const char *directory, const char *name, const struct sonic_lag *lag);

/* A checksum of what the files hold, never 0. The files carry no time that could be trusted, so
 * this is how a checkpoint tells whether someone has written newer ones. */
uint32_t sonic_lag_digest(const struct sonic_lag *lag);

/* Whether an enabled member lacks its LACPDU, which a daemon leaves out only in fallback. */
bool sonic_lag_is_damaged(const struct sonic_lag *lag);

/* The LACP port number that SONiC gives a member: N + 1 for Ethernet<N>. False for other names. */
bool sonic_port_number(const char *name, uint16_t *number);

/* Finds our system address, as the first partner that knew one recorded it. */
bool sonic_lag_system(const struct sonic_lag *lag, struct mac *system);

#endif
