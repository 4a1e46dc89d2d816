/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state dump, and its items by path. */
#ifndef TEAMD_CONTROL_STATE_H
#define TEAMD_CONTROL_STATE_H

#include "teamd/daemon.h"

json_t *state_dump(const struct daemon *daemon);

/* Returns the item's value as a new string, or NULL if the path does not lead to one. */
char *state_get_item(const struct daemon *daemon, const char *path);

/* Returns 0; -ENOENT for no such item; -EOPNOTSUPP if it is read-only; or another error. */
int state_set_item(struct daemon *daemon, const char *path, const char *value,
                   struct problem *problem);

#endif
