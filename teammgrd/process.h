/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Supervises the teamd of one LAG, whoever started it.
 *
 * teamd detaches, so it is known by its pid file. It removes that file on every orderly exit,
 * which is how a crash is told from a stop that somebody asked for.
 */
#ifndef TEAMMGRD_PROCESS_H
#define TEAMMGRD_PROCESS_H

#include <ev.h>
#include <stdbool.h>
#include <sys/types.h>

#include "util/alarm.h"

enum process_state {
    PROCESS_ABSENT,   /* May be launched. */
    PROCESS_STARTING, /* `teamd -d` has not returned yet. */
    PROCESS_RUNNING,
    PROCESS_RESTING,  /* It died or failed to start, and is ABSENT after the back-off. */
    PROCESS_STOPPING, /* We told it to stop. */
    PROCESS_STOPPED,  /* Someone else did. It is adopted if it comes back. */
};

struct process {
    enum process_state state;
    bool interrupted;    /* The last teamd left its LAG as it was, for the next to carry on. */
    unsigned generation; /* Counts the teamds that have been RUNNING. */

    /* Private. */
    struct ev_loop *loop;
    const char *lag;
    void (*changed)(void *arg);
    void *arg;
    pid_t pid;
    bool exits_slowly;
    ev_child launcher;
    ev_io exit;
    struct alarm poll;
    struct alarm deadline;
    msec_t entered;
    msec_t back_off;
};

/* Adopts the LAG's teamd if it is running. `changed` is called after each change of state. */
void process_init(struct process *process, struct ev_loop *loop, const char *lag,
                  void (*changed)(void *arg), void *arg);

/* Stops watching, and leaves any teamd as it is. */
void process_forget(struct process *process);

/* In ABSENT: runs `argv`, a teamd command line with -d. */
void process_launch(struct process *process, char *const argv[]);

/* Heads for ABSENT: sends SIGTERM, and SIGKILL if that is not enough. A launch under way is left
 * to finish, so call again after the next change. */
void process_stop(struct process *process);

/* A killed teamd with many members takes seconds to close their sockets, and a pidfd reports its
 * exit only then. So such a one is polled as well. */
void process_set_member_count(struct process *process, size_t count);

/* Goes from STOPPED or RESTING to ABSENT at once. */
void process_resume(struct process *process);

#endif
