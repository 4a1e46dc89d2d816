/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The routing programs of this network namespace: ours, SONiC's orchagent, and those daemons of FRR
 * that a reboot must stop. There is at most one of each kind. */
#ifndef TEAMWARM_ROUTING_PROGRAM_H
#define TEAMWARM_ROUTING_PROGRAM_H

#include <sys/types.h>

#include "teamwarm/options.h"
#include "teamwarm/sonic/redis.h"
#include "util/json.h"
#include "util/thread.h"
#include "util/words.h"

/* In the order of a start. */
enum program_kind {
    PROGRAM_WATCHFRR,
    PROGRAM_ZEBRA,
    PROGRAM_BGPD,
    PROGRAM_NEIGHSYNCD,
    PROGRAM_FPMSYNCD,
    PROGRAM_SWITCHAGENT,
    PROGRAM_ORCHAGENT,
};

enum {
    PROGRAM_COUNT = PROGRAM_ORCHAGENT + 1,
};

struct program {
    enum program_kind kind;
    const char *name;
    pid_t pid;         /* 0 if it does not run. */
    bool has_note;     /* teamwarm has stopped it, or was about to. */
    bool is_contained; /* It is in another PID namespace, where we could not start it again. */
    bool is_root;
    bool is_suspended;
    struct words command;

    /* From program_ask(). Both stay zero for a program that has no socket. */
    json_t *answer;
    int error;

    /* Private. */
    struct thread asker;
};

struct programs {
    struct program all[PROGRAM_COUNT];
};

#define FOR_EACH_PROGRAM(each, programs)                                                           \
    for (struct program *each = (struct program *)(programs)->all;                                 \
         each != (programs)->all + PROGRAM_COUNT; each++)

/* Finds the programs that the options name: none if they name only LAGs, and all if they name
 * nothing. Includes FRR only if another routing program is present, since otherwise FRR's peers
 * should not keep its routes. If a named program is missing, prints an error, clears `programs`,
 * and returns -ESRCH. */
int programs_find(struct programs *programs, const struct options *options);

/* Finds all. */
void programs_find_all(struct programs *programs);
void programs_clear(struct programs *programs);

/* How many are present. */
size_t programs_count(const struct programs *programs);

/* Looks for its process anew, and forgets its answer. */
void program_refresh(struct program *program);

/* The kind of our program of that name, or -1. */
int program_kind_named(const char *name);

/* Whether it runs or has a note. */
bool program_is_present(const struct program *program);
bool program_is_ours(const struct program *program);
bool program_is_of_frr(const struct program *program);

/* Its names in the warm restart tables, or NULL if it does not use Redis. */
const struct sonicdb_application *program_application(const struct program *program);

/* Returns the offset of switchagent's flag `-LETTER` in a word of its command line, or 0. Returns 1
 * for `--NAME`, which may be abbreviated. */
size_t agent_switch_position(const char *word, char letter, const char *name);

/* The argument of its last `-LETTER` or `--NAME`, or `fallback`. The letter may be 0. */
const char *program_option(const struct program *program, char letter, const char *name,
                           const char *fallback);

#endif
