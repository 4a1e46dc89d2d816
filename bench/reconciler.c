/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Prints, as JSON, the memory and time that the reconciler takes for a table of routes. For
 * comparison, it also holds a twentieth of them in the same two views as JSON objects. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "util/clock.h"
#include "util/json.h"
#include "wr/reconcile.h"

enum {
    VALUES = 1000,
    JSON_SHARE = 20,
};

struct route {
    char key[32];
    struct fields fields;
};

static void describe_route(unsigned number, struct route *route)
{
    char next_hops[64];

    (void)snprintf(route->key, sizeof route->key, "%u.%u.%u.0/24", 11 + (number >> 16),
                   (number >> 8) & 255, number & 255);
    (void)snprintf(next_hops, sizeof next_hops, "10.0.%u.%u,10.1.0.1", number % VALUES / 250,
                   number % 250);
    fields_set(&route->fields, "nexthop", next_hops);
    fields_set(&route->fields, "ifname", "PortChannel101,PortChannel102");
    fields_set(&route->fields, "protocol", "bgp");
    fields_set(&route->fields, "weight", "1,1");
}

/* All that the allocator has taken from the kernel, its own overhead included. */
static double heap_size(void)
{
    struct mallinfo2 heap = mallinfo2();

    return (double)(heap.arena + heap.hblkhd);
}

static void count_change(void *count, const struct wr_change *change UNUSED)
{
    ++*(unsigned *)count;
}

static double bytes_as_json(unsigned count, struct route *route)
{
    json_t *views[] = {json_object(), json_object()};
    double before = heap_size();

    for (unsigned i = 0; i < 2 * count; i++) {
        json_t *entry = json_object();

        describe_route(i / 2, route);
        FOR_EACH_FIELD(field, &route->fields)
            json_object_set_new(entry, field.name, json_string(field.value));
        json_object_set_new(views[i % 2], route->key, entry);
    }
    double after = heap_size();
    json_decref(views[0]);
    json_decref(views[1]);
    return (after - before) / count;
}

int main(int argc, char **argv)
{
    unsigned count = argc > 1 ? (unsigned)strtoul(argv[1], NULL, 10) : 0;
    struct wr_view *view = wr_view_new(&(struct wr_rules){.write = WR_WRITE_WHOLE_ENTRY});
    struct route route = {0};
    unsigned changes = 0;
    double before = heap_size();
    msec_t began = clock_now();

    for (unsigned i = 0; i < count; i++) {
        describe_route(i, &route);
        wr_view_restore(view, route.key, &route.fields);
    }
    wr_view_hold_all(view);
    for (unsigned i = 0; i < count; i++) {
        describe_route(i, &route);
        wr_view_set(view, route.key, &route.fields);
    }
    wr_view_release_all(view);
    while (!wr_view_is_idle(view))
        wr_view_take_changes(view, SIZE_MAX, count_change, &changes);

    printf("{\"changes\": %u, \"seconds\": %.3f, \"bytes\": %.1f, ", changes,
           (double)(clock_now() - began) / 1000, (heap_size() - before) / count);
    printf("\"json_bytes\": %.1f}\n", bytes_as_json(count / JSON_SHARE, &route));
    wr_view_free(view);
    fields_clear(&route.fields);
    return EXIT_SUCCESS;
}
