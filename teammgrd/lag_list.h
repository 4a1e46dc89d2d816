/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * All the LAGs, and the queue of those with work to do. They take turns, a few to each turn of
 * the loop, and one that has been dismantled is dropped. When the last one is dropped during a
 * shutdown, the loop is broken.
 */
#ifndef TEAMMGRD_LAG_LIST_H
#define TEAMMGRD_LAG_LIST_H

#include "teammgrd/portchannel.h"

struct lag_list;

struct lag_list *lag_list_new(struct context *context);
void lag_list_free(struct lag_list *lags);

/* Returns the LAG of that valid name, adding it if it is new. */
struct portchannel *lag_list_add(struct lag_list *lags, const char *name);

/* These three take any name or ifindex. */
struct portchannel *lag_list_find(const struct lag_list *lags, const char *name);
void lag_list_wake(struct lag_list *lags, const char *name);
void lag_list_wake_device(struct lag_list *lags, int ifindex);

void lag_list_wake_all(struct lag_list *lags);
void lag_list_for_each(struct lag_list *lags, void (*visit)(struct portchannel *lag));

#endif
