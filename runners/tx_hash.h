/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compiles `runner.tx_hash` into the classic BPF program that the driver runs on each frame. */
#ifndef RUNNERS_TX_HASH_H
#define RUNNERS_TX_HASH_H

#include <jansson.h>
#include <linux/filter.h>
#include <stdbool.h>
#include <stddef.h>

enum {
    TX_HASH_MAX_LENGTH = 256
};

struct tx_hash_program {
    size_t length;
    struct sock_filter code[TX_HASH_MAX_LENGTH];
};

/* The names that may be listed, ending with NULL. */
extern const char *const tx_hash_names[];

/* `names` is a JSON array; what is not a known name is skipped. Equal sets of fields give equal
 * programs, so a restart finds its program already in the kernel. On links other than Ethernet,
 * "eth" and "vlan" name nothing. */
void tx_hash_compile(const json_t *names, bool is_ethernet, struct tx_hash_program *program);

#endif
