/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/plan.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/engine.h"
#include "fib/groups.h"
#include "util/alloc.h"

#define FOREIGN_ROUTE_REASON "another program has a route with this destination and metric"

enum {
    RUN_LENGTH = 16 /* See interleave(). A power of two. */
};

struct batch {
    struct fib *fib;
    const struct fib_writer *writer;
    size_t count;
    struct route_write writes[ROUTE_BATCH];
    struct {
        struct entry *entry;
        struct client_route *route; /* NULL for a deletion. */
        struct object *object;      /* A reference. */
    } items[ROUTE_BATCH];
};

static struct entry *pop(struct entry_queue *queue)
{
    if (queue->done == queue->items.size)
        return NULL;
    struct entry *entry = *(struct entry **)(queue->items.data + queue->done);

    queue->done += sizeof(struct entry *);
    return entry;
}

static bool has_pending_work(const struct fib *fib)
{
    return fib->needs_review || fib->needs_scan || fib->retries_after_changes ||
           fib->changes.items.size || fib->removals.items.size ||
           !TAILQ_EMPTY(&fib->objects.unused);
}

static bool may_write(const struct fib *fib)
{
    return !fib->pauses && !fib->dump && !fib->wanted_dump;
}

bool fib_has_work(const struct fib *fib)
{
    return may_write(fib) && has_pending_work(fib);
}

bool fib_is_settled(const struct fib *fib)
{
    return may_write(fib) && !has_pending_work(fib);
}

void fib_retry(struct fib *fib)
{
    fib->needs_review |= fib->refusal_count > 0;
}

bool fib_has_refusals(const struct fib *fib)
{
    return fib->refusal_count;
}

/* Outcomes */

static void finish(struct fib *fib, struct entry *entry)
{
    for (const struct client_route *route = entry->routes; route; route = route->next) {
        const struct fib_client *client = client_of(fib, route->protocol);

        if (client->on_planned) {
            const struct fib_key key = entry_key(entry);

            client->on_planned(client->context, &key,
                               entry->installed && entry->protocol == route->protocol);
        }
    }
    if (!entry->routes && !entry->installed) {
        fib->has_empty_vrf |= entry->vrf->entries.count == 1;
        table_remove(&fib->table, entry);
    }
}

/* Marks the route as refused, so that the planner tries the next best one. The kernel has few
 * distinct reasons, so a linear search is enough. */
static void refuse(struct fib *fib, struct entry *entry, struct client_route *route,
                   const char *reason)
{
    size_t place = fib->refusal_reasons.size;

    FOR_EACH_WORD(known, &fib->refusal_reasons)
        if (strcmp(known, reason) == 0)
            place = (size_t)(known - fib->refusal_reasons.data);
    if (place == fib->refusal_reasons.size)
        words_add(&fib->refusal_reasons, reason);
    route->refusal = (uint32_t)place + 1;
    fib->refusal_count++;
    entry_queue(fib, entry);
}

static void take_outcome(struct fib *fib, const struct route_write *write, struct entry *entry,
                         struct client_route *route, struct object *object)
{
    bool may_have_been_installed = entry->may_be_installed;

    fib->writes += !write->error;
    if (!write->error || !route) {
        entry->may_be_installed = false;
        entry->has_foreign_route &= write->kind != WRITE_CREATE;
        entry_set_installed(fib, entry, object, write->route.protocol);
        fib->retries_after_changes |= write->is_on_link;
        finish(fib, entry);
    } else if (write->error == -EEXIST && may_have_been_installed) {
        fib_want_dump(fib, FIB_DUMP_ALL);
        entry_queue(fib, entry);
    } else {
        refuse(fib, entry, route, write->error == -EEXIST ? FOREIGN_ROUTE_REASON : write->refusal);
    }
}

static void flush(struct batch *batch)
{
    if (batch->count)
        batch->writer->routes(batch->writer->context, batch->writes, batch->count);
    for (size_t i = 0; i < batch->count; i++) {
        take_outcome(batch->fib, &batch->writes[i], batch->items[i].entry, batch->items[i].route,
                     batch->items[i].object);
        object_release(&batch->fib->objects, batch->items[i].object);
    }
    batch->count = 0;
}

/* Writes */

static void add_write(struct batch *batch, struct entry *entry, struct client_route *route)
{
    struct route_write *write = &batch->writes[batch->count];
    struct object *object = route ? object_retain(route->set->object) : NULL;
    const struct fib_key key = entry_key(entry);

    write->kind = WRITE_DELETE;
    write->is_on_link = false;
    write->route = (struct route){.prefix = key.prefix,
                                  .label = key.label,
                                  .protocol = route ? route->protocol : entry->protocol,
                                  .table = entry->vrf->table,
                                  .metric = FIB_METRIC};
    if (object) {
        const struct object_content *content = &object->content;

        write->kind = entry->installed ? WRITE_REPLACE : WRITE_CREATE;
        write->is_on_link = content->kind == OBJECT_HOP && !content->paths->gateway.version;
        write->route.type = content->type;
        write->route.nexthop_id = object->id;
        write->route.path_count = object->id ? 0 : content->count;
        write->route.paths = content->paths;
    }
    batch->items[batch->count].entry = entry;
    batch->items[batch->count].route = route;
    batch->items[batch->count].object = object;
    if (++batch->count == ROUTE_BATCH)
        flush(batch);
}

static void plan_entry(struct batch *batch, struct entry *entry, bool may_remove)
{
    struct fib *fib = batch->fib;
    struct client_route *best = entry_best(fib, entry);

    if (!best && !may_remove && !entry_is_in_sync(entry, NULL)) {
        buffer_add(&fib->removals.items, &entry, sizeof(struct entry *));
        return;
    }
    entry->is_queued = false;
    if (!best && !entry->installed && entry->may_be_installed) {
        /* Only a dump can tell whether the route is there, and whose it is. */
        fib->dumps_after_removals = true;
        entry->may_be_installed = false;
    }
    if (best && !entry_is_in_sync(entry, best) && !provide_object(fib, batch->writer, best->set))
        entry_queue(fib, entry);
    else if (entry_is_in_sync(entry, best))
        finish(fib, entry);
    else if (best && entry->installed && entry->has_foreign_route)
        refuse(fib, entry, best, FOREIGN_ROUTE_REASON);
    else
        add_write(batch, entry, best);
}

/* Passes over the table */

static void review(struct fib *fib, const struct fib_writer *writer)
{
    bool has_refused_routes = fib->refusal_reasons.size;

    fib->needs_review = fib->retries_after_changes = false;
    fib->needs_scan |= fib->refusal_count > 0;
    fib->refusal_count = 0;
    words_clear(&fib->refusal_reasons);
    for (size_t i = 0; has_refused_routes && i < table_size(&fib->table); i++)
        for (struct client_route *route = table_entries(&fib->table)[i]->routes; route;
             route = route->next)
            route->refusal = 0;
    review_groups(fib, writer);
}

static void scan(struct fib *fib)
{
    fib->needs_scan = false;
    for (size_t i = 0; i < table_size(&fib->table); i++) {
        struct entry *entry = table_entries(&fib->table)[i];

        if (!entry->is_queued && !entry_is_in_sync(entry, entry_best(fib, entry)))
            entry_queue(fib, entry);
    }
}

/* Linux rebuilds its IPv4 trie many times if it fills from one end, and waits for RCU to free the
 * old nodes. So we split the entries into runs, and write the runs in bit-reversed order, which
 * fills the trie evenly. Adjacent prefixes stay together within a run, and so in the kernel's
 * memory, which keeps dumps fast. */
static void interleave(struct entry **entries, size_t count)
{
    size_t size = count * sizeof(struct entry *);
    struct entry **sorted = xmemdup(entries, size);
    size_t top = RUN_LENGTH;

    while (2 * top < count)
        top *= 2;
    for (size_t done = 0, reversed = 0; done < count;) {
        size_t bit = top;

        for (size_t i = reversed; i < MIN(reversed + RUN_LENGTH, count); i++)
            entries[done++] = sorted[i];
        for (; reversed & bit; bit /= 2)
            reversed ^= bit;
        reversed |= bit;
    }
    free(sorted);
}

static void match(struct fib *fib, const struct fib_writer *writer)
{
    struct entry **end = (struct entry **)(fib->changes.items.data + fib->changes.items.size);
    size_t waiting = (fib->changes.items.size - fib->changes.done) / sizeof(struct entry *);
    size_t count = MIN(fib->unmatched, waiting);

    fib->unmatched = 0;
    if (count)
        match_groups(fib, writer, end - count, count);
    if (count > ROUTE_BATCH && !(*(end - 1))->installed)
        interleave(end - count, count);
}

/* Returns what is left of the budget. */
static size_t plan_queue(struct batch *batch, struct entry_queue *queue, size_t budget)
{
    struct fib *fib = batch->fib;
    struct entry *entry;

    for (; budget && !fib->wanted_dump && (entry = pop(queue)); budget--)
        plan_entry(batch, entry, queue == &fib->removals);
    flush(batch);
    buffer_compact(&queue->items, &queue->done);
    return budget;
}

static bool is_ready_to_remove(struct fib *fib)
{
    if (fib->changes.items.size)
        return false;
    if (fib->retries_after_changes)
        fib_retry(fib);
    fib->retries_after_changes = false;
    return !fib->needs_review && !fib->needs_scan && !fib->wanted_dump;
}

void fib_plan(struct fib *fib, const struct fib_writer *writer, size_t budget)
{
    if (!fib_has_work(fib))
        return;
    if (fib->needs_review)
        review(fib, writer);
    if (fib->wanted_dump)
        return;
    if (fib->needs_scan)
        scan(fib);
    if (fib->unmatched)
        match(fib, writer);

    struct batch *batch = xmalloc(sizeof *batch);
    batch->fib = fib;
    batch->writer = writer;
    batch->count = 0;
    budget = plan_queue(batch, &fib->changes, budget);
    if (is_ready_to_remove(fib))
        budget = plan_queue(batch, &fib->removals, budget);
    free(batch);
    if (!is_ready_to_remove(fib) || fib->removals.items.size)
        return;
    while (budget && remove_unused_object(fib, writer))
        budget--;
    if (fib->has_empty_vrf)
        table_drop_empty_vrfs(&fib->table);
    fib->has_empty_vrf = false;
    if (fib->dumps_after_removals)
        fib_want_dump(fib, FIB_DUMP_ALL);
    fib->dumps_after_removals = false;
}
