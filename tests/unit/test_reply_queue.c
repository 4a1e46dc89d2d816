/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* fpmsyncd's queue of offload replies. Each reply is known by its table. */
#include "fpmsyncd/reply_queue.h"
#include "fpmsyncd/rib.h"
#include "tests/unit/unit.h"
#include "util/log.h"

enum {
    LIMIT = 1000000,
    FIRST_UNPUBLISHED = 1000,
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

TEST(a_reply_past_the_limit_is_counted_and_the_others_arrive)
{
    struct zebra zebra = {.received = FIRST_UNPUBLISHED};
    struct link_table *links = link_table_new();
    struct tables tables;

    log_set_output(LOG_TO_NOWHERE);
    tables_init(&tables);
    struct rib *rib = rib_new(&tables, links, &(struct rib_owner){.reply = receive, .arg = &zebra});

    for (uint32_t table = FIRST_UNPUBLISHED; table < FIRST_UNPUBLISHED + LIMIT + 3; table++)
        rib_note_route(rib, &(struct route){.prefix.address.version = 4, .table = table}, false);
    assert_int_equal(rib_status(rib).omitted[OMITTED_TABLE], LIMIT + 3);
    assert_int_equal(rib_status(rib).omitted[OMITTED_OVER_LIMIT], 3);

    zebra.room = 2 * LIMIT;
    rib_resume_replies(rib);
    assert_int_equal(zebra.received, FIRST_UNPUBLISHED + LIMIT);

    rib_free(rib);
    tables_clear(&tables);
    link_table_free(links);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_holds_a_million_and_keeps_their_order),
        cmocka_unit_test(a_reply_past_the_limit_is_counted_and_the_others_arrive),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
