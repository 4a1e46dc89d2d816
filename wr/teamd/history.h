/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The last events of a LAG. The file has a line for each, with tabs between the fields of
 * `struct history_event`. */
#ifndef WR_TEAMD_HISTORY_H
#define WR_TEAMD_HISTORY_H

#include <stddef.h>

#include "util/clock.h"
#include "util/text.h"

enum {
    HISTORY_LENGTH = 100
};

/* The kinds of event. */
#define HISTORY_STARTED "started"
#define HISTORY_STOPPED "stopped"
#define HISTORY_CRASHED "crashed" /* Noted by the next daemon. */
#define HISTORY_FLAPPED "flapped" /* The partner noticed a restart. */
#define HISTORY_UP      "up"
#define HISTORY_DOWN    "down"

struct history_event {
    msec_t wall; /* As from clock_wall(). */
    char kind[16];
    char member[IFNAME_SIZE]; /* Empty for the LAG as a whole. */
    char reason[200];
};

bool history_is_fault(const struct history_event *event);

/* Adds an event that happens now. `member` may be NULL. If there is no room, it is left out. */
void history_add(const char *lag, const char *kind, const char *member, const char *reason);

/* Fills in the events, oldest first, and returns their number. Damaged lines are skipped. */
size_t history_read(const char *lag, struct history_event events[HISTORY_LENGTH]);

/* To take a history through a reboot: its lines as a new string, or NULL. */
char *history_export(const char *lag);

/* Makes such lines the history of a LAG that has none. */
void history_import(const char *lag, const char *lines);

#endif
