/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/routes.h"

#include <stdlib.h>
#include <string.h>

#include "fib/status.h"
#include "switchagent/sonic/entry.h"
#include "switchagent/sonic/targets.h"
#include "util/alloc.h"

enum {
    ROUTES_PER_STEP = 8192,
    EVALUATION_COST = 16, /* In routes. */
};

struct sonic_route {
    TAILQ_ENTRY(sonic_route) in_target;
    struct target *target;
    struct fib_key key;
    uint16_t reading;
    bool is_applied : 1;
    bool is_fresh : 1;
    bool is_confirmed : 1;
    char text[]; /* Its key, as the producer spells it. */
};

struct routes {
    struct routes_setup setup;
    struct targets targets;
    struct strmap by_name;
    TAILQ_HEAD(, target) queue; /* Those that are outdated, or have unapplied routes. */
    uint16_t reading;
    size_t count; /* Of the routes that were set in this reading, or since. */
    bool has_changed_groups;
    bool has_paused;
};

static void queue_target(struct routes *routes, struct target *target)
{
    if (!target->is_queued)
        TAILQ_INSERT_TAIL(&routes->queue, target, in_queue);
    target->is_queued = true;
}

static void unqueue_target(struct routes *routes, struct target *target)
{
    if (target->is_queued)
        TAILQ_REMOVE(&routes->queue, target, in_queue);
    target->is_queued = false;
}

static void set_paused(struct routes *routes, bool paused)
{
    if (paused != routes->has_paused)
        (paused ? fib_pause : fib_resume)(routes->setup.fib);
    routes->has_paused = paused;
}

static enum table table_of(const struct sonic_route *route)
{
    return fib_key_family(&route->key) == FIB_MPLS ? APPL_LABEL_ROUTES : APPL_ROUTES;
}

static const struct sonic_route *any_route_of(const struct target *target)
{
    return TAILQ_FIRST(TAILQ_EMPTY(&target->applied) ? &target->unapplied : &target->applied);
}

/* Responses */

static bool awaits_response(const struct routes *routes, const struct sonic_route *route)
{
    return routes->setup.responses->are_wanted && !route->is_confirmed && route->is_applied &&
           route->target->verdict != VERDICT_KEEP && table_of(route) == APPL_ROUTES;
}

static void confirm(struct routes *routes, struct sonic_route *route)
{
    const char *protocol = fields_get(&route->target->identity.entry, "protocol");

    route->is_confirmed = true;
    responses_confirm(routes->setup.responses, route->text, protocol ? protocol : "",
                      route->is_fresh);
    routes->setup.wants_publish(routes->setup.context);
}

static bool is_installed(const struct routes *routes, const struct fib_key *key)
{
    struct route_status status;

    return fib_status(routes->setup.fib, routes->setup.client, key, &status) &&
           status.state == ROUTE_INSTALLED;
}

static void on_planned(void *context, const struct fib_key *key, bool has_installed)
{
    struct routes *routes = context;

    if (!key->prefix.length)
        routes->setup.wants_publish(routes->setup.context);
    if (!has_installed || !routes->setup.responses->are_wanted)
        return;
    struct sonic_route *route = strmap_get(&routes->by_name, route_name_of(key).text);

    if (route && awaits_response(routes, route))
        confirm(routes, route);
}

/* The tables */

static void discard(struct routes *routes, struct sonic_route *route)
{
    struct target *target = route->target;
    struct route_queue *queue = route->is_applied ? &target->applied : &target->unapplied;

    TAILQ_REMOVE(queue, route, in_target);
    routes->count -= route->reading == routes->reading && routes->count;
    free(route);
    if (--target->route_count)
        return;
    unqueue_target(routes, target);
    targets_remove(&routes->targets, target);
}

static void set_route(struct routes *routes, const struct fib_key *key, const char *text,
                      const struct fields *entry, bool is_fresh)
{
    struct target_identity identity = {fib_key_family(key), route_key_is_link_scoped(key), "",
                                       *entry};
    size_t size = strlen(text) + 1;
    struct sonic_route *route = xmalloc(sizeof *route + size);

    memcpy(identity.vrf, key->vrf, sizeof identity.vrf);
    *route = (struct sonic_route){.target = targets_intern(&routes->targets, &identity),
                                  .key = *key,
                                  .reading = routes->reading,
                                  .is_fresh = is_fresh};
    memcpy(route->text, text, size);
    route->target->route_count++;
    routes->count++;
    TAILQ_INSERT_TAIL(&route->target->unapplied, route, in_target);
    queue_target(routes, route->target);

    void **slot = strmap_slot(&routes->by_name, route_name_of(key).text);
    struct sonic_route *old = *slot;

    *slot = route;
    if (old)
        discard(routes, old);
}

static void delete_route(struct routes *routes, struct fib_key key)
{
    struct sonic_route *route = strmap_remove(&routes->by_name, route_name_of(&key).text);

    if (route)
        discard(routes, route);
    fib_put(routes->setup.fib, routes->setup.client, &key, NULL);
    routes->setup.wants_publish(routes->setup.context);
}

/* A route that has since been set under another spelling of its key stays. */
static void take_deletion(struct routes *routes, const struct fib_key *key, const char *text)
{
    const struct sonic_route *route = strmap_get(&routes->by_name, route_name_of(key).text);

    if (fib_key_family(key) != FIB_MPLS)
        responses_withdraw(routes->setup.responses, text);
    if (!route || strcmp(route->text, text) == 0)
        delete_route(routes, *key);
}

void routes_set(struct routes *routes, enum table table, const char *key,
                const struct fields *entry, bool is_fresh)
{
    struct fib_key parsed;
    struct problem problem;

    if (table == APPL_GROUPS) {
        routes->has_changed_groups |= targets_set_group(&routes->targets, key, entry);
    } else if (route_key_parse(key, table == APPL_LABEL_ROUTES, &parsed, &problem)) {
        if (entry)
            table_refuse_entry(table, key, problem.text);
    } else if (entry) {
        set_route(routes, &parsed, key, entry, is_fresh);
    } else {
        take_deletion(routes, &parsed, key);
    }
}

void routes_begin_reading(struct routes *routes)
{
    set_paused(routes, false); /* Redis may be away for long. */
    routes->reading++;
    routes->count = 0;
    targets_delete_all_groups(&routes->targets);
}

static bool has_entry(void *context, const struct fib_key *key)
{
    return strmap_get(&((const struct routes *)context)->by_name, route_name_of(key).text);
}

void routes_drop_unread(struct routes *routes)
{
    struct buffer unread = {0};
    const struct target *target;
    const struct sonic_route *route;

    LIST_FOREACH(target, &routes->targets.all, in_all)
        TAILQ_FOREACH(route, &target->applied, in_target)
            if (route->reading != routes->reading)
                buffer_add(&unread, &route->key, sizeof route->key);
    for (size_t i = 0; i < unread.size / sizeof(struct fib_key); i++)
        delete_route(routes, ((const struct fib_key *)unread.data)[i]);
    buffer_clear(&unread);
    fib_drop_adopted(routes->setup.fib, routes->setup.client, has_entry, routes);
}

/* Working */

static void recheck(struct routes *routes, bool (*applies)(const struct target *target))
{
    struct target *target;

    LIST_FOREACH(target, &routes->targets.all, in_all)
        if (!applies || applies(target)) {
            target->is_outdated = true;
            queue_target(routes, target);
        }
}

static bool is_waiting(const struct target *target)
{
    return target->waiting_for;
}

void routes_recheck_all(struct routes *routes)
{
    recheck(routes, NULL);
}

void routes_recheck_waiting(struct routes *routes)
{
    recheck(routes, is_waiting);
}

static void unapply_routes(struct target *target)
{
    struct sonic_route *route;

    TAILQ_FOREACH(route, &target->applied, in_target)
        route->is_applied = false;
    TAILQ_CONCAT(&target->unapplied, &target->applied, in_target);
}

void routes_confirm_all(struct routes *routes)
{
    struct target *target;

    LIST_FOREACH(target, &routes->targets.all, in_all) {
        unapply_routes(target);
        queue_target(routes, target);
    }
}

static void evaluate(struct routes *routes, struct target *target)
{
    const struct sonic_route *example = any_route_of(target);
    bool was_bad = target->is_bad;
    struct problem problem;

    if (target_evaluate(&routes->targets, target, &problem))
        unapply_routes(target);
    if (target->is_bad && !was_bad)
        table_refuse_entry(table_of(example), example->text, problem.text);
}

static void apply(struct routes *routes, struct sonic_route *route)
{
    struct target *target = route->target;
    bool has_changed = target->verdict != VERDICT_KEEP &&
                       fib_put(routes->setup.fib, routes->setup.client, &route->key, target->set);
    struct path_set *kept = target->verdict == VERDICT_KEEP
                                ? fib_get(routes->setup.fib, routes->setup.client, &route->key)
                                : NULL;

    if (kept)
        target_keep_paths(&routes->targets, target, kept);
    TAILQ_REMOVE(&target->unapplied, route, in_target);
    TAILQ_INSERT_TAIL(&target->applied, route, in_target);
    route->is_applied = true;
    if (awaits_response(routes, route) &&
        (target->verdict == VERDICT_OMIT || (!has_changed && is_installed(routes, &route->key))))
        confirm(routes, route);
}

void routes_work(struct routes *routes)
{
    struct target *target;

    if (routes->has_changed_groups)
        recheck(routes, target_uses_groups);
    routes->has_changed_groups = false;
    for (int budget = ROUTES_PER_STEP; budget > 0 && (target = TAILQ_FIRST(&routes->queue));) {
        if (target->is_outdated) {
            evaluate(routes, target);
            budget -= EVALUATION_COST;
        } else if (TAILQ_EMPTY(&target->unapplied)) {
            unqueue_target(routes, target);
        } else {
            apply(routes, TAILQ_FIRST(&target->unapplied));
            budget--;
        }
    }
    set_paused(routes, !TAILQ_EMPTY(&routes->queue));
}

bool routes_have_work(const struct routes *routes)
{
    return routes->has_changed_groups || routes->has_paused || !TAILQ_EMPTY(&routes->queue);
}

void routes_prune(struct routes *routes)
{
    targets_prune_groups(&routes->targets);
}

/* Status */

size_t routes_count(const struct routes *routes)
{
    return routes->count;
}

bool routes_use_vrf(const struct routes *routes, const char *name)
{
    const struct target *target;

    LIST_FOREACH(target, &routes->targets.all, in_all)
        if (strcmp(target->identity.vrf, name) == 0)
            return true;
    return false;
}

bool routes_have_default(const struct routes *routes, enum ip_version version)
{
    return is_installed(routes, &(struct fib_key){.prefix.address.version = version});
}

void routes_list_waiting(const struct routes *routes, struct waiting *waiting)
{
    const struct target *target;

    LIST_FOREACH(target, &routes->targets.all, in_all)
        if (target->waiting_for)
            waiting_add(waiting, table_name(table_of(any_route_of(target))),
                        any_route_of(target)->text, target->route_count, target->waiting_for);
    FOR_EACH_KEY(each, &routes->targets.deleted_groups)
        waiting_add(waiting, table_name(APPL_GROUPS), each.key, 1,
                    "its deletion waits for the routes that use it");
}

/* Starting and stopping */

struct survey {
    struct neighbours *neighbours;
    struct tree sets;
};

static void assume_neighbours(void *context, const struct fib_key *key UNUSED, struct path_set *set)
{
    struct survey *survey = context;
    const struct path_list *list = path_set_list(set);

    if (tree_find(&survey->sets, set))
        return;
    tree_add(&survey->sets, set);
    for (const struct path *path = list->paths; path < list->paths + list->count; path++)
        if (path->gateway.version)
            neighbours_assume(survey->neighbours, path->link, &path->gateway);
}

struct routes *routes_new(const struct routes_setup *setup)
{
    struct routes *routes = xmalloc(sizeof *routes);
    struct survey survey = {setup->neighbours, {.compare = tree_compare_pointers}};

    *routes = (struct routes){
        .setup = *setup,
        .targets = {.fib = setup->fib, .neighbours = setup->neighbours, .chip = setup->chip}};
    targets_init(&routes->targets);
    TAILQ_INIT(&routes->queue);
    setup->client->on_planned = on_planned;
    setup->client->context = routes;
    fib_visit(setup->fib, setup->client, assume_neighbours, &survey);
    tree_clear(&survey.sets, NULL);
    return routes;
}

void routes_free(struct routes *routes)
{
    if (!routes)
        return;
    set_paused(routes, false);
    routes->setup.client->on_planned = NULL;
    strmap_clear(&routes->by_name, free);
    while (!LIST_EMPTY(&routes->targets.all))
        targets_remove(&routes->targets, LIST_FIRST(&routes->targets.all));
    targets_clear(&routes->targets);
    free(routes);
}
