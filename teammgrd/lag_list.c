/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teammgrd/lag_list.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "util/alloc.h"
#include "util/tree.h"

enum {
    STEPS_PER_TURN = 32,
};

struct key {
    const char *name;
    int ifindex; /* 0 if the entry is not in `by_index`. */
};

struct entry {
    struct key key; /* First, as the trees compare keys. */
    struct lag_list *lags;
    struct portchannel lag;
    TAILQ_ENTRY(entry) in_all;
    TAILQ_ENTRY(entry) in_queue;
    bool queued;
};

struct lag_list {
    struct context *context;
    TAILQ_HEAD(, entry) all;
    TAILQ_HEAD(, entry) queue;
    struct tree by_name;
    struct tree by_index;
    struct alarm work;
};

static int compare_name(const void *a, const void *b)
{
    return strcmp(((const struct key *)a)->name, ((const struct key *)b)->name);
}

static int compare_index(const void *a, const void *b)
{
    return ((const struct key *)a)->ifindex - ((const struct key *)b)->ifindex;
}

static void wake(void *arg)
{
    struct entry *entry = arg;

    if (!entry || entry->queued)
        return;
    entry->queued = true;
    TAILQ_INSERT_TAIL(&entry->lags->queue, entry, in_queue);
    alarm_set_within(&entry->lags->work, 0);
}

static void dequeue(struct lag_list *lags, struct entry *entry)
{
    if (entry->queued)
        TAILQ_REMOVE(&lags->queue, entry, in_queue);
    entry->queued = false;
}

static void set_index(struct lag_list *lags, struct entry *entry, int ifindex)
{
    if (entry->key.ifindex == ifindex)
        return;
    if (entry->key.ifindex)
        tree_remove(&lags->by_index, entry);
    entry->key.ifindex = 0;
    /* A device that was renamed may still be listed under its old LAG. */
    if (ifindex && !tree_find(&lags->by_index, &(struct key){.ifindex = ifindex})) {
        entry->key.ifindex = ifindex;
        tree_add(&lags->by_index, entry);
    }
}

static void drop(struct lag_list *lags, struct entry *entry)
{
    portchannel_forget(&entry->lag);
    dequeue(lags, entry);
    set_index(lags, entry, 0);
    tree_remove(&lags->by_name, entry);
    TAILQ_REMOVE(&lags->all, entry, in_all);
    free(entry);
}

static void on_work(void *arg)
{
    struct lag_list *lags = arg;
    struct context *context = lags->context;

    for (int i = 0; i < STEPS_PER_TURN && !TAILQ_EMPTY(&lags->queue); i++) {
        struct entry *entry = TAILQ_FIRST(&lags->queue);

        dequeue(lags, entry);
        if (portchannel_step(&entry->lag))
            set_index(lags, entry, entry->lag.ifindex);
        else
            drop(lags, entry);
    }
    outbox_send(&context->outbox, context->db);
    if (!TAILQ_EMPTY(&lags->queue))
        alarm_set_within(&lags->work, 0);
    if (context->shutting_down && TAILQ_EMPTY(&lags->all))
        ev_break(context->loop, EVBREAK_ALL);
}

struct lag_list *lag_list_new(struct context *context)
{
    struct lag_list *lags = xcalloc(1, sizeof *lags);

    lags->context = context;
    lags->by_name.compare = compare_name;
    lags->by_index.compare = compare_index;
    TAILQ_INIT(&lags->all);
    TAILQ_INIT(&lags->queue);
    alarm_init(&lags->work, context->loop, on_work, lags);
    return lags;
}

void lag_list_free(struct lag_list *lags)
{
    for (struct entry *entry = TAILQ_FIRST(&lags->all), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, in_all);
        drop(lags, entry);
    }
    alarm_cancel(&lags->work);
    free(lags);
}

struct portchannel *lag_list_find(const struct lag_list *lags, const char *name)
{
    struct entry *entry = tree_find(&lags->by_name, &(struct key){.name = name});

    return entry ? &entry->lag : NULL;
}

struct portchannel *lag_list_add(struct lag_list *lags, const char *name)
{
    struct portchannel *lag = lag_list_find(lags, name);

    if (lag)
        return lag;
    struct entry *entry = xcalloc(1, sizeof *entry);
    entry->lags = lags;
    portchannel_init(&entry->lag, lags->context, name, wake, entry);
    entry->key.name = entry->lag.name;
    tree_add(&lags->by_name, entry);
    TAILQ_INSERT_TAIL(&lags->all, entry, in_all);
    wake(entry);
    return &entry->lag;
}

void lag_list_wake(struct lag_list *lags, const char *name)
{
    wake(tree_find(&lags->by_name, &(struct key){.name = name}));
}

void lag_list_wake_device(struct lag_list *lags, int ifindex)
{
    wake(tree_find(&lags->by_index, &(struct key){.ifindex = ifindex}));
}

void lag_list_wake_all(struct lag_list *lags)
{
    struct entry *entry;

    TAILQ_FOREACH(entry, &lags->all, in_all)
        wake(entry);
    alarm_set_within(&lags->work, 0);
}

void lag_list_for_each(struct lag_list *lags, void (*visit)(struct portchannel *lag))
{
    struct entry *entry;

    TAILQ_FOREACH(entry, &lags->all, in_all)
        visit(&entry->lag);
}
