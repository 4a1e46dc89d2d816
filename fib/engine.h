/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The engine's state, for the files of this folder only.
 *
 *   entry (a key) --routes--> client_route --set--> path_set --object--> object
 *        `------------------------installed-------------------------------^
 *
 * The upper chain is what should be, and the lower link is what the kernel has. A route is in sync
 * when both end at the same object, so checking a million routes is comparing pointers. */
#ifndef FIB_ENGINE_H
#define FIB_ENGINE_H

#include "fib/links.h"
#include "fib/objects.h"
#include "fib/observe.h"
#include "fib/sets.h"
#include "fib/table.h"
#include "util/words.h"

/* Entries in the order of their arrival. */
struct entry_queue {
    struct buffer items;
    size_t done; /* In bytes. */
};

struct fib {
    /* By protocol number. An unused one has no name. */
    struct fib_client clients[FIB_PROTOCOL_LAST - FIB_PROTOCOL_STATIC + 1];
    struct table table;
    struct sets sets;
    struct objects objects;
    struct links links;

    /* For fib/observe.c. */
    enum fib_dump wanted_dump;
    enum fib_dump dump;        /* The dump that is in progress. */
    bool has_dumped_nexthops;  /* The dump has moved on to the routes. */
    bool has_lost_nexthops;    /* Routes may still point to those next hops. */
    struct buffer seen_groups; /* We record dumped groups after their members. */

    /* For the planner. */
    unsigned pauses;
    bool needs_review;          /* Links or next hops have changed: resolve every set again. */
    bool needs_scan;            /* Sets or distances have changed: look for entries out of sync. */
    bool retries_after_changes; /* A new route may have made a refused gateway reachable. */
    bool dumps_after_removals;  /* The kernel may still have an unwanted route. */
    bool has_empty_vrf;
    struct entry_queue changes;
    struct entry_queue removals;
    size_t unmatched; /* How many of the last `changes` match_groups() has not seen. */
    unsigned vote_round;
    size_t refusal_count;         /* Since the last review. */
    struct words refusal_reasons; /* Why the kernel refused routes. */
    uint64_t writes;

    uint64_t last_journal; /* For fib/journal.c. */
};

static inline bool is_client_protocol(uint8_t protocol)
{
    return protocol >= FIB_PROTOCOL_STATIC && protocol <= FIB_PROTOCOL_LAST;
}

static inline struct fib_client *client_of(struct fib *fib, uint8_t protocol)
{
    return &fib->clients[protocol - FIB_PROTOCOL_STATIC];
}

#endif
