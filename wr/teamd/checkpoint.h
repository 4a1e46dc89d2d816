/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The checkpoint: all that a teamd needs to carry on where another left off. Its format is in
 * docs/warm-restart.md. */
#ifndef WR_TEAMD_CHECKPOINT_H
#define WR_TEAMD_CHECKPOINT_H

#include "util/clock.h"
#include "util/hwaddr.h"
#include "util/json.h"

enum {
    CHECKPOINT_VERSION = 1,
    CHECKPOINT_MAX_SIZE = 4 * 1024 * 1024,
};

/* Bounds every saved time, so that sums of them cannot overflow. */
#define CHECKPOINT_MAX_TIME ((msec_t)1 << 52)

struct checkpoint {
    char lag[IFNAME_SIZE];
    char boot_id[BOOT_ID_SIZE];
    msec_t saved_at;   /* On the clock of that boot. */
    msec_t saved_wall; /* For display only. */
    bool planned;      /* Written by a daemon that was told to stop. */
    int ifindex;
    struct hwaddr addr; /* A team of tunnels may have none. */
    int startup_debug_level;
    int debug_level;
    uint32_t sonic_digest; /* Of SONiC's files as that daemon last knew them, or 0. */

    json_t *startup;  /* The configuration that it was started with. */
    json_t *running;  /* The same, with run-time changes. */
    json_t *enslaved; /* The ifindex of each configured port that has been a member. */
    json_t *refused;  /* Why each of some links was released, or NULL. */
    json_t *watches;  /* The verdicts of each member's link watches, or NULL. */
    json_t *history;  /* After a planned stop, the lines of wr/teamd/history.h; or NULL. */
    json_t *runner;   /* The runner's own state, or NULL. */
};

struct checkpoint_name {
    char text[IFNAME_SIZE + 32];
};

/* Its file name. That is too long for an interface name, so it is never one of SONiC's files. */
struct checkpoint_name checkpoint_name(const char *lag);

/* Returns the content of the file as a new string. The JSON values are only borrowed. */
char *checkpoint_encode(const struct checkpoint *checkpoint);

/* Returns 0, or -EINVAL with the reason. On success, free with checkpoint_clear(). */
int checkpoint_decode(const char *text, size_t size, struct checkpoint *checkpoint,
                      struct problem *problem);

/* Reads and decodes the checkpoint of `lag`. Returns 0, -ENOENT, or another error and a reason. */
int checkpoint_load(const char *directory, const char *lag, struct checkpoint *checkpoint,
                    struct problem *problem);

/* Renames an unusable checkpoint, to keep it for a post-mortem or for a newer release. Allocates
 * no memory. */
void checkpoint_set_aside(const char *directory, const char *lag);

void checkpoint_clear(struct checkpoint *checkpoint);

/* Returns the configuration to run with, as a new value. A setting takes its value from `startup`
 * if that differs from the saved run's start-up value; otherwise it keeps its running value. */
json_t *checkpoint_merge_config(const struct checkpoint *checkpoint, const json_t *startup);

#endif
