#include "teammgrd/roster.h"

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
    struct roster *roster;
    struct lag lag;
    TAILQ_ENTRY(entry) in_all;
    TAILQ_ENTRY(entry) in_queue;
    bool queued;
};

struct roster {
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
    TAILQ_INSERT_TAIL(&entry->roster->queue, entry, in_queue);
    alarm_set_within(&entry->roster->work, 0);
}

static void dequeue(struct roster *roster, struct entry *entry)
{
    if (entry->queued)
        TAILQ_REMOVE(&roster->queue, entry, in_queue);
    entry->queued = false;
}

static void set_index(struct roster *roster, struct entry *entry, int ifindex)
{
    if (entry->key.ifindex == ifindex)
        return;
    if (entry->key.ifindex)
        tree_remove(&roster->by_index, entry);
    entry->key.ifindex = 0;
    /* A device that was renamed may still be listed under its old LAG. */
    if (ifindex && !tree_find(&roster->by_index, &(struct key){.ifindex = ifindex})) {
        entry->key.ifindex = ifindex;
        tree_add(&roster->by_index, entry);
    }
}

static void drop(struct roster *roster, struct entry *entry)
{
    lag_forget(&entry->lag);
    dequeue(roster, entry);
    set_index(roster, entry, 0);
    tree_remove(&roster->by_name, entry);
    TAILQ_REMOVE(&roster->all, entry, in_all);
    free(entry);
}

static void on_work(void *arg)
{
    struct roster *roster = arg;
    struct context *context = roster->context;

    for (int i = 0; i < STEPS_PER_TURN && !TAILQ_EMPTY(&roster->queue); i++) {
        struct entry *entry = TAILQ_FIRST(&roster->queue);

        dequeue(roster, entry);
        if (lag_step(&entry->lag))
            set_index(roster, entry, entry->lag.ifindex);
        else
            drop(roster, entry);
    }
    outbox_send(&context->outbox, context->db);
    if (!TAILQ_EMPTY(&roster->queue))
        alarm_set_within(&roster->work, 0);
    if (context->shutting_down && TAILQ_EMPTY(&roster->all))
        ev_break(context->loop, EVBREAK_ALL);
}

struct roster *roster_new(struct context *context)
{
    struct roster *roster = xcalloc(1, sizeof *roster);

    roster->context = context;
    roster->by_name.compare = compare_name;
    roster->by_index.compare = compare_index;
    TAILQ_INIT(&roster->all);
    TAILQ_INIT(&roster->queue);
    alarm_init(&roster->work, context->loop, on_work, roster);
    return roster;
}

void roster_free(struct roster *roster)
{
    for (struct entry *entry = TAILQ_FIRST(&roster->all), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, in_all);
        drop(roster, entry);
    }
    alarm_cancel(&roster->work);
    free(roster);
}

struct lag *roster_find(const struct roster *roster, const char *name)
{
    struct entry *entry = tree_find(&roster->by_name, &(struct key){.name = name});

    return entry ? &entry->lag : NULL;
}

struct lag *roster_add(struct roster *roster, const char *name)
{
    struct lag *lag = roster_find(roster, name);

    if (lag)
        return lag;
    struct entry *entry = xcalloc(1, sizeof *entry);
    entry->roster = roster;
    lag_init(&entry->lag, roster->context, name, wake, entry);
    entry->key.name = entry->lag.name;
    tree_add(&roster->by_name, entry);
    TAILQ_INSERT_TAIL(&roster->all, entry, in_all);
    wake(entry);
    return &entry->lag;
}

void roster_wake(struct roster *roster, const char *name)
{
    wake(tree_find(&roster->by_name, &(struct key){.name = name}));
}

void roster_wake_device(struct roster *roster, int ifindex)
{
    wake(tree_find(&roster->by_index, &(struct key){.ifindex = ifindex}));
}

void roster_wake_all(struct roster *roster)
{
    struct entry *entry;

    TAILQ_FOREACH(entry, &roster->all, in_all)
        wake(entry);
    alarm_set_within(&roster->work, 0);
}

void roster_for_each(struct roster *roster, void (*visit)(struct lag *lag))
{
    struct entry *entry;

    TAILQ_FOREACH(entry, &roster->all, in_all)
        visit(&entry->lag);
}
