/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The file of saved routes: a list of blocks in SQLite, whose transactions make each change all or
 * nothing. One checksum covers the blocks and their order. Functions return 0 or a negative errno.
 */
#ifndef SWITCHAGENT_STORE_H
#define SWITCHAGENT_STORE_H

#include <stdbool.h>
#include <stddef.h>

#include "util/problem.h"

#define STORE_FILE "routes.db"

struct store;

/* Makes the directory if need be, and locks it. Gives -EBUSY if another agent has it. */
int store_open(const char *directory, struct store **result, struct problem *problem);
void store_close(struct store *store); /* Takes NULL. */

/* Returns 1 with the next block, which lasts until the next call, or 0 after the last. It verifies
 * the checksum only at the end. Gives -ENOENT if nothing was ever saved. */
int store_read(struct store *store, const void **block, size_t *size, struct problem *problem);

/* Renames a file that cannot be read, so that the next write starts a new one. */
void store_set_aside(struct store *store);

/* Whether blocks can be added. Until then, only a write that `replaces_all` can begin. */
bool store_is_sound(const struct store *store);

/* After an error, the write has been undone. When store_commit() returns, it is on the disk. */
int store_begin(struct store *store, bool replaces_all, struct problem *problem);
int store_add(struct store *store, const void *block, size_t size, struct problem *problem);
int store_commit(struct store *store, struct problem *problem);

#endif
