/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef SWITCHAGENT_LISTENER_H
#define SWITCHAGENT_LISTENER_H

#include "util/problem.h"

/* Listens on a Unix socket that only its owner can use, and `group` unless that is NULL. Replaces
 * one that a crash left behind. Returns a non-blocking descriptor or a negative errno. */
int listener_open(const char *path, const char *group, struct problem *problem);

#endif
