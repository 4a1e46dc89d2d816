/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The string map, the field list and the buffer under them. */
#include <string.h>

#include "tests/unit/unit.h"
#include "util/fields.h"
#include "util/strmap.h"

TEST(a_map_gives_the_keys_of_a_prefix_in_order_while_they_are_removed)
{
    static const char *const keys[] = {"b:2", "a", "b:1", "b", "c", "b:\xff", ""};
    struct strmap map = {0};
    struct buffer seen = {0};

    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        strmap_add(&map, keys[i]);
    strmap_add(&map, "a");
    assert_int_equal(map.count, 7);

    FOR_EACH_KEY_WITH_PREFIX(each, &map, "b:") {
        buffer_add_string(&seen, each.key);
        assert_non_null(strmap_remove(&map, each.key));
    }
    assert_int_equal(seen.size, 12);
    assert_memory_equal(seen.data, "b:1\0b:2\0b:\xff", 12);
    assert_int_equal(map.count, 4);
    assert_null(strmap_remove(&map, "b:1"));
    assert_non_null(strmap_get(&map, ""));

    strmap_clear(&map, NULL);
    assert_int_equal(map.count, 0);
    buffer_clear(&seen);
}

TEST(fields_are_equal_in_whatever_order_they_were_set)
{
    struct fields a = {0};
    struct fields b = {0};

    fields_set(&a, "mtu", "9100");
    fields_set(&a, "admin", "");
    fields_set(&b, "admin", "a longer value");
    fields_set_number(&b, "mtu", 9100);
    assert_false(fields_equal(&a, &b));
    fields_set(&b, "admin", "");
    assert_true(fields_equal(&a, &b));

    fields_set(&b, "admin", NULL);
    assert_false(fields_equal(&a, &b));
    assert_null(fields_get(&b, "admin"));
    assert_string_equal(fields_get(&a, "admin"), "");
    assert_null(fields_get(&a, "mt"));
    fields_clear(&a);
    fields_clear(&b);
}

TEST(a_queue_keeps_what_was_not_consumed)
{
    struct buffer queue = {0};
    size_t consumed = 0;
    unsigned next = 0;

    for (unsigned added = 0; added < 100000; added++) {
        unsigned taken = 0;

        buffer_add(&queue, &added, sizeof added);
        if (added % 8 == 0)
            continue;
        memcpy(&taken, queue.data + consumed, sizeof taken);
        assert_int_equal(taken, next++);
        consumed += sizeof taken;
        buffer_compact(&queue, &consumed);
    }
    assert_true(queue.size < 50000 * sizeof next);
    buffer_clear(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_map_gives_the_keys_of_a_prefix_in_order_while_they_are_removed),
        cmocka_unit_test(fields_are_equal_in_whatever_order_they_were_set),
        cmocka_unit_test(a_queue_keeps_what_was_not_consumed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
