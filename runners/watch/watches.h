/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The link watches of one member, and their joint verdict. */
#ifndef RUNNERS_WATCH_WATCHES_H
#define RUNNERS_WATCH_WATCHES_H

#include "runners/lag.h"

/* The kinds of watch, ending with NULL. */
extern const char *const watch_names[];

/* Whether the configuration names no watch for this member, so that it gets an ethtool one. */
bool watches_are_default(const struct member *member);

/* Starts the member's own watches and then the global ones. Returns 0, or a negative errno. An
 * adopted member may be carrying traffic, so it gets an ethtool watch instead of an error. */
int watches_start(struct member *member, struct problem *problem);
void watches_stop(struct member *member);

/* Brings the verdicts up to date. Returns when to be called again, or MSEC_NEVER. */
msec_t watches_update(struct member *member, msec_t now);

bool watches_say_up(const struct member *member);

/* Returns one of the member's watches, or NULL past the last. */
struct watch *watches_at(const struct member *member, size_t position);

/* Writes the verdict to the kernel's `user_linkup`, where the next process finds it. */
void watches_publish(struct member *member);

/* Returns the verdicts and counts of all members' watches, for the checkpoint. */
json_t *watches_save(const struct lag *lag);

/* Gives the watches of an adopted member what watches_save() returned, which may be NULL. */
void watches_restore(struct member *member, const json_t *saved);

/* Returns the member's `link_watches` object of the state dump. */
json_t *watches_dump(const struct member *member);

#endif
