/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Changes to clients' routes, in the form in which they are saved. A block stands alone: it is a
 * run of records, each a letter and its fields. Numbers are big-endian, and a name is a length byte
 * and its characters.
 *
 *   C protocol distance name        the client of the records that follow
 *   V name                          their VRF, which is the default one at first
 *   S type family vrf count:2 path* defines the block's next set of paths, from 0
 *   + destination set:2             gives the route those paths
 *   - destination                   removes it
 *
 *   destination  family length bytes, as many as the length needs; a label has 4
 *   path         link size gateway onlink weight:2 count label:4*
 */
#ifndef FIB_JOURNAL_H
#define FIB_JOURNAL_H

#include "fib/fib.h"

/* A block that is being written. All zeros is an empty one. */
struct journal {
    struct buffer bytes;

    /* Private. */
    uint64_t number;
    const struct fib_client *client;
    char vrf[IFNAME_SIZE];
    uint16_t set_count;
};

/* `set` is NULL for a removal. The block must not be full. */
void journal_add(struct journal *journal, struct fib *fib, const struct fib_client *client,
                 const struct fib_key *key, struct path_set *set);
bool journal_is_full(const struct journal *journal);

/* Frees the bytes, and starts the next block. */
void journal_clear(struct journal *journal);

/* Applies a block's changes, declares its clients, and adds the number of changes to `*count`.
 * Returns 0, or -EBADMSG after applying the changes before the damage. */
int journal_replay(struct fib *fib, const void *block, size_t size, size_t *count);

#endif
