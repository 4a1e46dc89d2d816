/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/saved.h"

#include <errno.h>
#include <stdlib.h>

#include "fib/journal.h"
#include "switchagent/clients.h"
#include "switchagent/store.h"
#include "util/alloc.h"
#include "util/log.h"

enum {
    ROUTES_PER_STEP = 16384,
    SPARE_RECORDS = 10000, /* So that a small table is not written anew every few changes. */
};

struct saved {
    struct store *store;
    struct fib *fib;
    size_t records; /* In the file. */
    bool wants_snapshot;

    /* The write that is under way. */
    bool is_writing;
    struct journal block;
    size_t written;
    size_t next_change;
    const struct fib_client *client;
    struct fib_cursor cursor;
};

int saved_open(const char *directory, struct fib *fib, struct saved **result,
               struct problem *problem)
{
    struct store *store = NULL;
    int error = store_open(directory, &store, problem);

    if (error)
        return error;
    *result = xmalloc(sizeof **result);
    **result = (struct saved){.store = store, .fib = fib};
    return 0;
}

void saved_close(struct saved *saved)
{
    if (!saved)
        return;
    journal_clear(&saved->block);
    store_close(saved->store);
    free(saved);
}

static int load_block(struct saved *saved, struct problem *problem)
{
    const void *block = NULL;
    size_t size = 0;
    int result = store_read(saved->store, &block, &size, problem);

    if (result <= 0)
        return result;
    if (journal_replay(saved->fib, block, size, &saved->records))
        return problem_set(problem, -EBADMSG, STORE_FILE ": a block is damaged");
    return -EINPROGRESS;
}

int saved_load(struct saved *saved)
{
    size_t enough = saved->records + ROUTES_PER_STEP;
    struct problem problem;
    int error = -EINPROGRESS;

    while (error == -EINPROGRESS && saved->records < enough)
        error = load_block(saved, &problem);
    if (error == -ENOENT) {
        log_info("no saved routes; taking over those of ours that the kernel has");
    } else if (error && error != -EINPROGRESS) {
        log_warning("%s; rebuilding the routes from the kernel", problem.text);
        store_set_aside(saved->store);
        FOR_EACH_CLIENT(client, saved->fib)
            fib_drop_routes(saved->fib, client);
    }
    return error;
}

bool saved_is_sound(const struct saved *saved)
{
    return store_is_sound(saved->store);
}

bool saved_wants_snapshot(const struct saved *saved)
{
    size_t routes = 0;

    FOR_EACH_CLIENT(client, saved->fib)
        routes += client_is_saved(client) ? client->routes : 0;
    return saved->wants_snapshot || !saved_is_sound(saved) ||
           saved->records > 2 * routes + SPARE_RECORDS;
}

void saved_want_snapshot(struct saved *saved)
{
    saved->wants_snapshot = true;
}

/* Writing */

static int begin(struct saved *saved, bool replaces_all, struct problem *problem)
{
    if (saved->is_writing)
        return 0;
    saved->is_writing = true;
    saved->written = saved->next_change = 0;
    saved->client = fib_client_next(saved->fib, NULL);
    saved->cursor = (struct fib_cursor){0};
    return store_begin(saved->store, replaces_all, problem);
}

static int write_block(struct saved *saved, struct problem *problem)
{
    const struct buffer *bytes = &saved->block.bytes;
    int error = bytes->size ? store_add(saved->store, bytes->data, bytes->size, problem) : 0;

    journal_clear(&saved->block);
    return error;
}

static int add(struct saved *saved, const struct fib_client *client, const struct fib_key *key,
               struct path_set *set, struct problem *problem)
{
    journal_add(&saved->block, saved->fib, client, key, set);
    saved->written++;
    return journal_is_full(&saved->block) ? write_block(saved, problem) : 0;
}

static int end(struct saved *saved, int error, bool replaces_all, struct problem *problem)
{
    if (!error)
        error = write_block(saved, problem);
    if (!error)
        error = store_commit(saved->store, problem);
    if (!error) {
        saved->records = saved->written + (replaces_all ? 0 : saved->records);
        saved->wants_snapshot &= !replaces_all;
    }
    saved->is_writing = false;
    return error;
}

/* One client after the other, so that a block names its client once. */
int saved_snapshot(struct saved *saved, struct problem *problem)
{
    int error = begin(saved, true, problem);

    for (size_t budget = ROUTES_PER_STEP; !error && saved->client; budget--) {
        const struct fib_client *client = saved->client;
        struct fib_key key;

        if (!budget)
            return -EINPROGRESS;
        if (client_is_saved(client) && client->routes &&
            fib_next_key(saved->fib, &saved->cursor, &key)) {
            struct path_set *set = fib_get_at(&saved->cursor, client);

            error = set ? add(saved, client, &key, set, problem) : 0;
        } else {
            saved->client = fib_client_next(saved->fib, client);
            saved->cursor = (struct fib_cursor){0};
        }
    }
    return end(saved, error, true, problem);
}

int saved_append(struct saved *saved, const struct fib_update *update, struct problem *problem)
{
    int error = begin(saved, false, problem);
    size_t enough = saved->written + ROUTES_PER_STEP;

    for (; !error && saved->next_change < fib_update_size(update); saved->next_change++) {
        enum change_kind kind = fib_update_kind(update, saved->next_change);

        if (saved->written == enough)
            return -EINPROGRESS;
        if (kind != CHANGE_NONE && kind != CHANGE_REPEAT) {
            const struct route_change change = fib_update_change(update, saved->next_change);

            error = add(saved, fib_update_client(update), &change.key, change.set, problem);
        }
    }
    return end(saved, error, false, problem);
}

int saved_clear(struct saved *saved, struct problem *problem)
{
    return end(saved, begin(saved, true, problem), true, problem);
}
