/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/reader.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/parse.h"
#include "util/alloc.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

struct route_reader {
    struct fib_update *update;
    struct route_parser *parser;
    struct sync_scope scope;
    struct buffer partial; /* A line whose end has not arrived. */
    struct buffer route;   /* It is complete only when the next route starts. */
    uint32_t lines;
    uint32_t route_line;
};

struct route_reader *route_reader_new(struct fib *fib, struct fib_update *update,
                                      const struct sync_scope *scope, bool removes)
{
    struct route_reader *reader = xcalloc(1, sizeof *reader);

    reader->update = update;
    reader->scope = *scope;
    reader->parser = route_parser_new(fib, scope->vrf, removes);
    return reader;
}

void route_reader_free(struct route_reader *reader)
{
    if (!reader)
        return;
    route_parser_free(reader->parser);
    buffer_clear(&reader->partial);
    buffer_clear(&reader->route);
    free(reader);
}

uint32_t route_reader_line(const struct route_reader *reader)
{
    return reader->route_line;
}

static int check_scope(const struct sync_scope *scope, const struct fib_key *key,
                       struct problem *problem)
{
    bool is_label = fib_key_family(key) == FIB_MPLS;

    if (is_label && scope->has_ip_routes && !scope->has_label_routes)
        return problem_set(problem, -EINVAL, "%u is a label, and label routes have their own sync",
                           key->label);
    if (!is_label && scope->has_label_routes && !scope->has_ip_routes)
        return problem_set(problem, -EINVAL, "%s is a prefix, and this is a sync of label routes",
                           fib_key_format(key).text);
    if (scope->is_one_vrf && strcmp(key->vrf, scope->vrf) != 0)
        return problem_set(problem, -EINVAL, "the route is not in VRF %s",
                           *scope->vrf ? scope->vrf : "default");
    return 0;
}

static int stage_route(struct route_reader *reader, struct problem *problem)
{
    size_t size = reader->route.size;
    struct path_set *set;
    struct fib_key key;

    reader->route.size = 0;
    if (!size)
        return 0;
    if (route_parse(reader->parser, reader->route.data, size, &key, &set, problem) ||
        check_scope(&reader->scope, &key, problem))
        return -EINVAL;
    if (fib_update_size(reader->update) == MAX_ROUTES_READ)
        return problem_set(problem, -E2BIG, "a request has at most %d routes", MAX_ROUTES_READ);
    fib_update_stage(reader->update, &key, set, reader->route_line);
    return 0;
}

static bool is_space(char letter)
{
    return letter == ' ' || letter == '\t' || letter == '\r';
}

static bool starts_with(const char *start, const char *end, const char *text)
{
    return (size_t)(end - start) >= strlen(text) && memcmp(start, text, strlen(text)) == 0;
}

/* Within a word, a '#' may be part of a link's name. */
static const char *comment_or_end(const char *start, const char *end)
{
    for (const char *mark = start; (mark = memchr(mark, '#', (size_t)(end - mark))); mark++)
        if (mark == start || is_space(mark[-1]))
            return mark;
    return end;
}

static int take_line(struct route_reader *reader, const char *start, const char *end,
                     struct problem *problem)
{
    struct buffer *route = &reader->route;

    if (++reader->lines > MAX_LINES_READ)
        return problem_set(problem, -E2BIG, "a request has at most %d lines", MAX_LINES_READ);
    /* Concatenated files can have a byte order mark on any line. */
    if (starts_with(start, end, BYTE_ORDER_MARK))
        start += strlen(BYTE_ORDER_MARK);
    end = comment_or_end(start, end);
    while (start < end && is_space(*start))
        start++;
    while (start < end && is_space(end[-1]))
        end--;
    if (start == end)
        return 0;

    if (route->size &&
        (route->data[route->size - 1] == '\\' || starts_with(start, end, "nexthop"))) {
        buffer_add(route, " ", 1);
    } else {
        int error = stage_route(reader, problem);

        if (error)
            return error;
        reader->route_line = reader->lines;
    }
    if (route->size + (size_t)(end - start) > MAX_ROUTE_TEXT)
        return problem_set(problem, -E2BIG, "a route has at most %d bytes", MAX_ROUTE_TEXT);
    buffer_add(route, start, (size_t)(end - start));
    return 0;
}

static int take_partial_line(struct route_reader *reader, struct problem *problem)
{
    size_t size = reader->partial.size;

    reader->partial.size = 0;
    return take_line(reader, reader->partial.data, reader->partial.data + size, problem);
}

int route_reader_feed(struct route_reader *reader, const char *data, size_t size,
                      struct problem *problem)
{
    int error = 0;

    while (size && !error) {
        const char *end = memchr(data, '\n', size);
        size_t length = end ? (size_t)(end - data) : size;

        if (reader->partial.size + length > MAX_ROUTE_TEXT) {
            reader->route_line = reader->lines + 1;
            return problem_set(problem, -E2BIG, "a line has at most %d bytes", MAX_ROUTE_TEXT);
        }
        if (!end || reader->partial.size)
            buffer_add(&reader->partial, data, length);
        if (!end)
            break;
        error = reader->partial.size ? take_partial_line(reader, problem)
                                     : take_line(reader, data, end, problem);
        data = end + 1;
        size -= length + 1;
    }
    return error;
}

int route_reader_end(struct route_reader *reader, struct problem *problem)
{
    int error = reader->partial.size ? take_partial_line(reader, problem) : 0;

    return error ? error : stage_route(reader, problem);
}
