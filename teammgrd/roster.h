/*
 * All the LAGs, and the queue of those with work to do. They take turns, a few to each turn of
 * the loop, and one that has been dismantled is dropped. When the last one is dropped during a
 * shutdown, the loop is broken.
 */
#ifndef TEAMMGRD_ROSTER_H
#define TEAMMGRD_ROSTER_H

#include "teammgrd/lag.h"

struct roster;

struct roster *roster_new(struct context *context);
void roster_free(struct roster *roster);

/* Returns the LAG of that valid name, adding it if it is new. */
struct lag *roster_add(struct roster *roster, const char *name);

/* These three take any name or ifindex. */
struct lag *roster_find(const struct roster *roster, const char *name);
void roster_wake(struct roster *roster, const char *name);
void roster_wake_device(struct roster *roster, int ifindex);

void roster_wake_all(struct roster *roster);
void roster_for_each(struct roster *roster, void (*visit)(struct lag *lag));

#endif
