/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sonicdb/route_entry.h"

#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"
#include "util/text.h"

const char *const route_list_fields[ROUTE_LIST_COUNT] = {
    [LIST_NEXTHOP] = "nexthop",   [LIST_IFNAME] = "ifname",       [LIST_WEIGHT] = "weight",
    [LIST_LABELS] = "mpls_nh",    [LIST_VNI] = "vni_label",       [LIST_ROUTER_MAC] = "router_mac",
    [LIST_ENDPOINT] = "endpoint", [LIST_GROUP] = "nexthop_group",
};

const char *route_entry_get(const struct fields *entry, const char *field)
{
    const char *value = fields_get(entry, field);

    return value && *value ? value : NULL;
}

static size_t length_of(const char *list)
{
    size_t count = list != NULL;

    for (; list && *list; list++)
        count += *list == ',';
    return count;
}

size_t route_entry_path_count(const struct fields *entry)
{
    static const enum route_list lists[] = {LIST_IFNAME, LIST_NEXTHOP, LIST_ENDPOINT, LIST_GROUP};
    size_t count = 0;

    for (size_t i = 0; i < ARRAY_SIZE(lists) && !count; i++)
        count = length_of(route_entry_get(entry, route_list_fields[lists[i]]));
    return count;
}

void route_paths_begin(struct route_paths *paths, const struct fields *entry)
{
    for (size_t list = 0; list < ROUTE_LIST_COUNT; list++)
        paths->rest[list] = route_entry_get(entry, route_list_fields[list]);
    if (length_of(paths->rest[LIST_WEIGHT]) != route_entry_path_count(entry))
        paths->rest[LIST_WEIGHT] = NULL; /* As orchagent ignores them. */
}

bool route_paths_next(struct route_paths *paths)
{
    bool any = false;

    for (size_t list = 0; list < ROUTE_LIST_COUNT; list++) {
        const char *rest = paths->rest[list] ? paths->rest[list] : "";
        size_t length = strcspn(rest, ",");

        any |= paths->rest[list] != NULL;
        copy_text(paths->item[list], MIN(length + 1, ROUTE_ITEM_SIZE), rest);
        paths->rest[list] = rest[length] ? rest + length + 1 : NULL;
    }
    if (!*paths->item[LIST_WEIGHT])
        strcpy(paths->item[LIST_WEIGHT], "1"); /* NOLINT(clang-analyzer-security.insecureAPI.*) */
    if (strcmp(paths->item[LIST_LABELS], "na") == 0)
        *paths->item[LIST_LABELS] = '\0';
    return any;
}

bool route_entry_is_blackhole(const struct fields *entry)
{
    return fields_is(entry, "blackhole", "true");
}

bool route_entry_is_srv6(const struct fields *entry)
{
    return route_entry_get(entry, "segment") || route_entry_get(entry, "seg_src") ||
           route_entry_get(entry, "pic_context_id") || route_entry_get(entry, "vpn_sid");
}

static int compare_lines(const void *a, const void *b, void *text)
{
    return strcmp((char *)text + *(const size_t *)a, (char *)text + *(const size_t *)b);
}

char *route_entry_identity(const struct fields *entry)
{
    struct buffer lines = {0};
    struct buffer starts = {0};
    struct route_paths paths;

    FOR_EACH_PATH(paths, entry) {
        buffer_add(&starts, &lines.size, sizeof lines.size);
        for (size_t list = 0; list < ROUTE_LIST_COUNT; list++) {
            buffer_add(&lines, paths.item[list], strlen(paths.item[list]));
            buffer_add(&lines, ",", 1);
        }
        buffer_add(&lines, "", 1);
    }
    size_t *order = (size_t *)starts.data;
    size_t count = starts.size / sizeof *order;
    char *identity = xcalloc(lines.size + 1, 1);
    char *end = identity;

    if (count)
        qsort_r(order, count, sizeof *order, compare_lines, lines.data);
    for (size_t i = 0; i < count; i++)
        end = stpcpy(end, lines.data + order[i]);
    buffer_clear(&lines);
    buffer_clear(&starts);
    return identity;
}

static bool have_the_same(const struct fields *a, const struct fields *b, const char *field)
{
    const char *value = route_entry_get(a, field);

    return value ? fields_is(b, field, value) : !route_entry_get(b, field);
}

bool route_entries_are_equal(const struct fields *a, const struct fields *b)
{
    if (fields_equal(a, b))
        return true;
    if (!have_the_same(a, b, "protocol") || !have_the_same(a, b, "mpls_pop") ||
        route_entry_is_blackhole(a) != route_entry_is_blackhole(b) || route_entry_is_srv6(a) ||
        route_entry_is_srv6(b) || route_entry_path_count(a) != route_entry_path_count(b))
        return false;
    char *first = route_entry_identity(a);
    char *second = route_entry_identity(b);
    bool are_equal = strcmp(first, second) == 0;

    free(first);
    free(second);
    return are_equal;
}
