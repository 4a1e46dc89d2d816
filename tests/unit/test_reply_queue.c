/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* fpmsyncd's queue of offload replies. Each reply is known by its table. */
#include "fpmsyncd/reply_queue.h"
#include "tests/unit/unit.h"

enum {
    LIMIT = 1000000
};

struct zebra {
    uint32_t received;
    uint32_t room;
};

static bool receive(void *arg, const struct route *route)
{
    struct zebra *zebra = arg;

    if (!zebra->room)
        return false;
    assert_int_equal(route->table, zebra->received);
    zebra->received++;
    zebra->room--;
    return true;
}

static bool add(struct reply_queue *queue, uint32_t table)
{
    return reply_queue_add(queue, &(struct route){.table = table});
}

TEST(it_holds_a_million_and_keeps_their_order)
{
    struct reply_queue queue = {0};
    struct zebra zebra = {.room = 1};

    for (uint32_t table = 0; table < LIMIT; table++)
        assert_true(add(&queue, table));
    assert_false(add(&queue, LIMIT));

    reply_queue_send(&queue, receive, &zebra);
    assert_true(add(&queue, LIMIT));
    assert_false(add(&queue, LIMIT + 1));

    for (int turn = 0; turn < 11; turn++) {
        zebra.room = LIMIT / 10;
        reply_queue_send(&queue, receive, &zebra);
    }
    assert_int_equal(zebra.received, LIMIT + 1);
    reply_queue_clear(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_a_million_and_keeps_their_order),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
