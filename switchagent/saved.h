/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The clients' routes on the disk. A change is appended, so its cost depends only on its size. Once
 * most of the file is out of date, a snapshot of the table replaces it.
 *
 * The long jobs go in steps: call them until they return something other than -EINPROGRESS, which
 * is 0 or a negative errno. The saved clients' routes must not change in between. */
#ifndef SWITCHAGENT_SAVED_H
#define SWITCHAGENT_SAVED_H

#include "fib/update.h"

struct saved;

/* Gives -EBUSY if another agent has the directory. */
int saved_open(const char *directory, struct fib *fib, struct saved **result,
               struct problem *problem);
void saved_close(struct saved *saved); /* Takes NULL. */

/* Puts the routes into the table. After an error, which is logged, none of them is there. */
int saved_load(struct saved *saved);

/* Whether changes can be appended. If not, a snapshot must come first. */
bool saved_is_sound(const struct saved *saved);

bool saved_wants_snapshot(const struct saved *saved);
void saved_want_snapshot(struct saved *saved);
int saved_snapshot(struct saved *saved, struct problem *problem);

/* Saves an update that has been compared, and not yet applied. */
int saved_append(struct saved *saved, const struct fib_update *update, struct problem *problem);

/* Empties the saved routes, in one step. */
int saved_clear(struct saved *saved, struct problem *problem);

#endif
