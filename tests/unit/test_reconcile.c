/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Properties of the reconciler and the restart state machine, over seeded random histories. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/unit.h"
#include "util/json.h"
#include "wr/reconcile.h"
#include "wr/restart.h"

enum {
    SEEDS = 300,
    STEPS = 150,
    KEYS = 6,
    TIMER_STEPS = 140,
};

#define CHECK(world, property)                                                                     \
    do {                                                                                           \
        if (!(property))                                                                           \
            fail_msg("seed %u: %s", (world)->seed, #property);                                     \
    } while (0)

static const char *const keys[KEYS] = {"a", "b", "c", "d:1", "d:2", "\xff"};

/* The reconciler beside a model of it that shares no code. */
struct world {
    unsigned seed;
    unsigned random;
    struct wr_rules rules;
    struct wr_view *view;
    json_t *outside; /* What the changes have been applied to. */
    json_t *truth;
    bool held[KEYS];
};

static unsigned pick(struct world *world, unsigned count)
{
    return (unsigned)rand_r(&world->random) % count;
}

static json_t *random_entry(struct world *world)
{
    json_t *entry = json_pack("{s:s}", "x", pick(world, 2) ? "1" : "2");

    if (pick(world, 2))
        json_object_set_new(entry, "y", json_string(pick(world, 2) ? "1" : ""));
    return entry;
}

static json_t *random_table(struct world *world)
{
    json_t *table = json_object();

    for (int i = 0; i < KEYS; i++)
        if (pick(world, 3))
            json_object_set_new_nocheck(table, keys[i], random_entry(world));
    return table;
}

static struct fields *fields_of(json_t *entry)
{
    struct fields *fields = fields_duplicate(NULL);
    const char *name;
    json_t *value;

    json_object_foreach(entry, name, value)
        fields_set(fields, name, json_string_value(value));
    return fields;
}

static void restore(struct world *world)
{
    const char *key;
    json_t *entry;

    wr_view_forget_old(world->view);
    json_object_foreach(world->outside, key, entry) {
        struct fields *fields = fields_of(entry);

        wr_view_restore(world->view, key, fields);
        fields_free(fields);
    }
}

static void collect(void *changes, const struct wr_change *change)
{
    json_t *fields = change->new ? json_object() : json_null();

    assert_null(json_object_get(changes, change->key));
    FOR_EACH_FIELD(field, change->new ? change->fields : NULL)
        json_object_set_new(fields, field.name,
                            field.value ? json_string(field.value) : json_null());
    json_object_set_new_nocheck(changes, change->key, fields);
}

/* All that is due, taken a few at a time. */
static json_t *take_changes(struct world *world)
{
    json_t *changes = json_object();

    while (!wr_view_is_idle(world->view)) {
        size_t before = json_object_size(changes);
        size_t limit = 1 + pick(world, 3);

        wr_view_take_changes(world->view, limit, collect, changes);
        CHECK(world, json_object_size(changes) - before <= limit);
    }
    return changes;
}

static struct world restart_world(unsigned seed)
{
    struct world world = {.seed = seed, .random = seed};

    world.rules.write = seed % 2 ? WR_WRITE_WHOLE_ENTRY : WR_WRITE_DIFFERING_FIELDS;
    world.view = wr_view_new(&world.rules);
    world.truth = json_object();
    world.outside = random_table(&world);
    restore(&world);
    wr_view_hold_all(world.view);
    for (int i = 0; i < KEYS; i++)
        world.held[i] = json_object_get(world.outside, keys[i]) != NULL;
    return world;
}

static void free_world(struct world *world)
{
    wr_view_free(world->view);
    json_decref(world->outside);
    json_decref(world->truth);
}

static void learn(struct world *world, const char *key, json_t *entry)
{
    if (entry) {
        struct fields *fields = fields_of(entry);

        json_object_set_new_nocheck(world->truth, key, entry);
        wr_view_set(world->view, key, fields);
        fields_free(fields);
    } else {
        json_object_del(world->truth, key);
        wr_view_set(world->view, key, NULL);
    }
}

/* Applies one change, and checks that every part of it is needed. */
static void apply(struct world *world, const char *key, json_t *change)
{
    const char *field;
    json_t *value;

    if (json_is_null(change)) {
        CHECK(world, json_object_del(world->outside, key) == 0);
        return;
    }
    CHECK(world, json_object_size(change) > 0);
    if (world->rules.write == WR_WRITE_WHOLE_ENTRY) {
        CHECK(world, !json_equal(change, json_object_get(world->outside, key)));
        json_object_set_nocheck(world->outside, key, change);
        return;
    }
    if (!json_object_get(world->outside, key))
        json_object_set_new_nocheck(world->outside, key, json_object());
    json_t *entry = json_object_get(world->outside, key);
    json_object_foreach(change, field, value) {
        CHECK(world, !json_equal(value, json_object_get(entry, field)));
        if (json_is_null(value))
            CHECK(world, json_object_del(entry, field) == 0);
        else
            json_object_set(entry, field, value);
    }
}

/* Afterwards, each held key is untouched and every other one is true. Returns the changes made. */
static size_t deliver(struct world *world)
{
    json_t *changes = take_changes(world);
    size_t count = json_object_size(changes);
    size_t held = 0;

    for (int i = 0; i < KEYS; i++) {
        json_t *change = json_object_get(changes, keys[i]);

        CHECK(world, wr_view_is_held(world->view, keys[i]) == world->held[i]);
        CHECK(world, !(change && world->held[i]));
        if (change)
            apply(world, keys[i], change);
        const json_t *told = json_object_get(world->outside, keys[i]);
        const json_t *truth = json_object_get(world->truth, keys[i]);
        CHECK(world, world->held[i] || told == truth || json_equal(told, truth));
        held += world->held[i];
    }
    CHECK(world, wr_view_held_count(world->view) == held);
    json_decref(changes);
    return count;
}

/* The changes are lost, and the outside is found in some other state. */
static void lose_contact(struct world *world)
{
    json_decref(take_changes(world));
    json_decref(world->outside);
    world->outside = random_table(world);
    restore(world);
    for (int i = 0; i < KEYS; i++)
        world->held[i] &= json_object_get(world->outside, keys[i]) != NULL;
}

static void release_all(struct world *world)
{
    wr_view_release_all(world->view);
    for (int i = 0; i < KEYS; i++)
        world->held[i] = false;
}

static void random_step(struct world *world)
{
    unsigned key = pick(world, KEYS);
    unsigned kind = pick(world, 50);

    if (kind == 0) {
        lose_contact(world);
    } else if (kind < 3) {
        wr_view_release(world->view, keys[key]);
        world->held[key] = false;
    } else if (kind == 3) {
        wr_view_forget_new(world->view);
        json_object_clear(world->truth);
    } else if (kind < 20) {
        deliver(world);
    } else {
        learn(world, keys[key], kind < 40 ? random_entry(world) : NULL);
    }
}

TEST(any_history_converges_by_needed_changes_and_spares_held_keys)
{
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct world world = restart_world(seed);

        for (int step = 0; step < STEPS; step++)
            random_step(&world);
        release_all(&world);
        deliver(&world);
        CHECK(&world, json_equal(world.outside, world.truth));
        CHECK(&world, deliver(&world) == 0);
        free_world(&world);
    }
}

TEST(an_unchanged_world_is_never_written_however_it_is_relearnt)
{
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct world world = restart_world(seed);
        size_t changes = 0;

        for (int step = 0; step < STEPS; step++) {
            unsigned key = pick(&world, KEYS);

            if (world.held[key])
                learn(&world, keys[key], pick(&world, 2) ? random_entry(&world) : NULL);
            changes += deliver(&world);
        }
        for (int i = 0; i < KEYS; i++)
            learn(&world, keys[i], json_deep_copy(json_object_get(world.outside, keys[i])));
        release_all(&world);
        CHECK(&world, changes + deliver(&world) == 0);
        free_world(&world);
    }
}

static bool have_the_same_x(const struct fields *old, const struct fields *new)
{
    return fields_is(old, "x", fields_get(new, "x"));
}

static size_t count_changes(struct world *world)
{
    json_t *changes = take_changes(world);
    size_t count = json_object_size(changes);

    json_decref(changes);
    return count;
}

TEST(the_user_says_what_is_equal)
{
    struct world world = {.rules = {have_the_same_x, WR_WRITE_WHOLE_ENTRY}, .truth = json_object()};

    world.view = wr_view_new(&world.rules);
    world.outside = json_pack("{s:{s:s,s:s}}", "a", "x", "1", "y", "old");
    restore(&world);

    learn(&world, "a", json_pack("{s:s,s:s}", "x", "1", "y", "new"));
    assert_int_equal(count_changes(&world), 0);
    assert_string_equal(fields_get(wr_view_old(world.view, "a"), "y"), "old");

    learn(&world, "a", json_pack("{s:s,s:s}", "x", "2", "y", "new"));
    assert_int_equal(count_changes(&world), 1);
    assert_string_equal(fields_get(wr_view_old(world.view, "a"), "y"), "new");
    free_world(&world);
}

TEST(equal_entries_are_stored_once)
{
    struct world world = {.truth = json_object()};

    world.view = wr_view_new(&world.rules);
    learn(&world, "a", json_pack("{s:s,s:s}", "x", "1", "y", "2"));
    learn(&world, "b", json_pack("{s:s,s:s}", "y", "2", "x", "1"));
    assert_int_equal(count_changes(&world), 2);
    assert_ptr_equal(wr_view_wanted(world.view, "a"), wr_view_old(world.view, "b"));
    free_world(&world);
}

/* Runs one restart to its end, and returns whether it took the timer. */
static bool run_restart(struct world *world)
{
    struct wr_restart restart = {0};
    unsigned steps = 0;

    CHECK(world, !wr_restart_advance(&restart, 0, true));
    wr_restart_begin(&restart, true);
    while (restart.state != WR_RESTART_RECONCILED) {
        bool delivered = pick(world, 2);

        CHECK(world, ++steps < 2 * TIMER_STEPS);
        random_step(world);
        if (steps >= TIMER_STEPS)
            release_all(world);
        if (delivered)
            deliver(world);
        size_t held = wr_view_held_count(world->view);
        CHECK(world, wr_restart_advance(&restart, held, delivered) == (!held && delivered));
        CHECK(world, (restart.state == WR_RESTART_RECONCILED) == (!held && delivered));
    }
    CHECK(world, json_equal(world->outside, world->truth));
    CHECK(world, !wr_restart_advance(&restart, 1, false) && !wr_restart_advance(&restart, 0, true));
    CHECK(world, restart.state == WR_RESTART_RECONCILED);
    return steps >= TIMER_STEPS;
}

TEST(a_restart_is_reconciled_exactly_when_the_outside_is_true)
{
    unsigned by_timer = 0;

    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct world world = restart_world(seed);

        by_timer += run_restart(&world);
        free_world(&world);
    }
    assert_in_range(by_timer, 10, SEEDS - 10); /* Both ways of ending were tried. */
}

TEST(each_state_of_a_warm_restart_is_announced_once_and_in_order)
{
    struct wr_restart restart;

    wr_restart_begin(&restart, true);
    wr_restart_repeat_announcement(&restart);
    assert_string_equal(wr_restart_take_announcement(&restart), "initialized");
    assert_string_equal(wr_restart_take_announcement(&restart), "restored");
    assert_null(wr_restart_take_announcement(&restart));

    wr_restart_advance(&restart, 0, true);
    assert_string_equal(wr_restart_take_announcement(&restart), "reconciled");
    wr_restart_repeat_announcement(&restart);
    assert_string_equal(wr_restart_take_announcement(&restart), "reconciled");
    assert_null(wr_restart_take_announcement(&restart));

    wr_restart_begin(&restart, false);
    wr_restart_advance(&restart, 0, true);
    assert_null(wr_restart_take_announcement(&restart));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_history_converges_by_needed_changes_and_spares_held_keys),
        cmocka_unit_test(an_unchanged_world_is_never_written_however_it_is_relearnt),
        cmocka_unit_test(the_user_says_what_is_equal),
        cmocka_unit_test(equal_entries_are_stored_once),
        cmocka_unit_test(a_restart_is_reconciled_exactly_when_the_outside_is_true),
        cmocka_unit_test(each_state_of_a_warm_restart_is_announced_once_and_in_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
