/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The life of one daemon on the make-believe machine, with a state directory of its own. */
#ifndef TESTS_FUZZ_LIFE_H
#define TESTS_FUZZ_LIFE_H

#include "teamd/daemon.h"
#include "tests/fuzz/machine.h"

#define LIFE_LACP_CONFIG                                                                           \
    "{\"runner\": {\"name\": \"lacp\"}, \"ports\": {\"Ethernet0\": {}, \"Ethernet4\": {}}}"

struct life {
    struct options options;
    struct daemon daemon;
};

/* Boots the machine, and empties the state directory. */
void life_prepare(struct machine_setup setup);

/* Puts a file into the state directory. */
void life_add_file(const char *name, const void *data, size_t size);

/* Starts as `teamd -t PortChannel1 -c CONFIG`, with `-w -o` if `warm`. Returns false if the daemon
 * refuses, and there is then nothing to end. */
bool life_start(struct life *life, const char *config, size_t size, bool warm);

/* Lets the daemon run for a few seconds. */
void life_run(struct life *life);

/* Stops it as SIGUSR1 does, and requires that the next daemon carries on from what it saved. */
void life_end(struct life *life);

#endif
