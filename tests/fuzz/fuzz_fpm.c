/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* FPM's frames, through the decoder and into the tables. The input is a stream of netlink messages,
 * each behind one byte that gives its length in words; the framing is then made right. An input
 * that starts with 1 is taken as frames. */
#include <string.h>

#include "fpmsyncd/rib.h"
#include "sonicdb/layout.h"
#include "sonicdb/route_entry.h"
#include "tests/fuzz/fuzz.h"
#include "util/log.h"

static void on_route(void *rib, struct route *route, bool deleted)
{
    rib_note_route(rib, route, deleted);
}

static void on_nexthop(void *rib, const struct nexthop_object *object, bool deleted)
{
    rib_note_nexthop(rib, object, deleted);
}

static void on_router_mac(void *rib, const struct neighbour *entry, bool deleted)
{
    rib_note_router_mac(rib, entry, deleted);
}

static void on_omitted(void *rib, enum omission what)
{
    rib_note_omission(rib, what);
}

static bool on_reply(void *output, const struct route *route)
{
    frame_add_offload_reply(output, route);
    return true;
}

static void on_new_entry(void *arg UNUSED, const struct fields *entry, const struct fields *paths)
{
    REQUIRE(route_entry_is_blackhole(entry) != (route_entry_path_count(paths) > 0));
}

/* Each message starts with its type. */
static void add_frames(struct buffer *stream, const uint8_t *data, size_t size)
{
    while (size >= 3 && size - 3 >= 4 * (size_t)data[0]) {
        size_t body = 4 * (size_t)data[0];
        const struct nlmsghdr header = {.nlmsg_len = (uint32_t)(sizeof header + body),
                                        .nlmsg_type = (uint16_t)(data[1] | data[2] << 8)};
        size_t length = 4 + header.nlmsg_len;

        buffer_add(stream, (uint8_t[]){1, 1, (uint8_t)(length >> 8), (uint8_t)length}, 4);
        buffer_add(stream, &header, sizeof header);
        buffer_add(stream, data + 3, body);
        data += 3 + body;
        size -= 3 + body;
    }
}

/* No route may be written before its group. */
static void deliver(struct rib *rib, struct tables *tables, struct strmap *groups)
{
    struct sonicdb_batch batch = {0};

    while (!rib_work(rib))
        continue;
    while (tables_take_changes(tables, &batch), !tables_are_idle(tables))
        continue;
    FOR_EACH_CHANGE(change, &batch) {
        const char *group = fields_get(&change.fields, "nexthop_group");

        if (strcmp(change.table, SONICDB_NEXTHOP_GROUP_TABLE) == 0)
            strmap_add(groups, change.key);
        REQUIRE(!group || strmap_get(groups, group));
    }
    sonicdb_batch_clear(&batch);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct route_space space;
    struct link_table *links = link_table_new();
    struct buffer stream = {0};
    struct buffer replies = {0};
    struct strmap groups = {0};
    struct tables tables;
    const char *fault = NULL;

    log_set_output(LOG_TO_NOWHERE);
    link_table_update(&(struct netdev){.ifindex = 5, .name = "VrfRed", .vrf_table = 6}, false,
                      links);
    link_table_update(&(struct netdev){.ifindex = 6, .name = "Vnet1", .vrf_table = 7}, false,
                      links);
    tables_init(&tables);
    struct rib *rib =
        rib_new(&tables, links, &(struct rib_owner){on_reply, on_new_entry, &replies});
    const struct frame_handlers handlers = {on_route, on_nexthop, on_router_mac, on_omitted, rib};

    if (size && data[0] == 1)
        buffer_add(&stream, data, size);
    else
        add_frames(&stream, data, size);
    for (size_t used = 0; used < stream.size;) {
        ssize_t length = frame_decode((uint8_t *)stream.data + used, stream.size - used, &handlers,
                                      &space, &fault);

        REQUIRE(length >= 0 || fault);
        if (length <= 0)
            break;
        used += (size_t)length;
        deliver(rib, &tables, &groups);
    }
    rib_free(rib);
    tables_clear(&tables);
    link_table_free(links);
    strmap_clear(&groups, NULL);
    buffer_clear(&stream);
    buffer_clear(&replies);
    return 0;
}
