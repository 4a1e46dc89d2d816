/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Working in another network namespace. Functions return 0 or a negative errno. */
#ifndef KERNEL_NETNS_H
#define KERNEL_NETNS_H

#include "util/problem.h"

enum {
    NETNS_OWN = -1 /* In place of a descriptor: the namespace that we run in. */
};

/* Returns a descriptor of the namespace that `ip netns` knows by this name, unless that is ours. */
int netns_open(const char *name, struct problem *problem);

/* Runs `call` in the namespace, and returns its result. The sockets that it opens stay there. */
int netns_call(int netns, int (*call)(void *context), void *context);

/* Sets /proc/sys/net/NAME there, unless it has that value. Returns 1 if it did. */
int netns_set_sysctl(int netns, const char *name, const char *value);

#endif
