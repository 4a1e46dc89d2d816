/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A block of switchagent's saved routes. What it holds is saved again, and read back. */
#include "fib/journal.h"
#include "fib/status.h"
#include "tests/fuzz/fuzz.h"

struct copy {
    struct fib *fib;
    const struct fib_client *client;
    struct journal journal;
};

static void save(void *context, const struct fib_key *key, struct path_set *set)
{
    struct copy *copy = context;
    struct problem problem;

    REQUIRE(path_list_check(path_set_list(set), &problem) == 0);
    journal_add(&copy->journal, copy->fib, copy->client, key, set);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct copy copy = {.fib = fib_new()};
    struct fib *again = fib_new();
    size_t count = 0;

    (void)journal_replay(copy.fib, data, size, &count);
    FOR_EACH_CLIENT(client, copy.fib) {
        copy.client = client;
        fib_visit(copy.fib, client, save, &copy);
    }
    REQUIRE(journal_replay(again, copy.journal.bytes.data, copy.journal.bytes.size, &count) == 0);
    REQUIRE(fib_counters(again).routes == fib_counters(copy.fib).routes);
    journal_clear(&copy.journal);
    fib_free(again);
    fib_free(copy.fib);
    return 0;
}
