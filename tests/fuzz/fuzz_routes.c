/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A file of routes. Each route that is accepted is printed and read again. */
#include <string.h>

#include "fib/parse.h"
#include "fib/reader.h"
#include "tests/fuzz/fuzz.h"

static void read_back(struct route_parser *parser, const struct route_change *change)
{
    struct buffer text = {0};
    struct problem problem;
    struct path_set *set;
    struct fib_key key;

    route_format(&change->key, path_set_list(change->set), &text);
    REQUIRE(route_parse(parser, text.data, text.size - 1, &key, &set, &problem) == 0);
    REQUIRE(strcmp(fib_key_format(&key).text, fib_key_format(&change->key).text) == 0);
    REQUIRE(strcmp(key.vrf, change->key.vrf) == 0);
    REQUIRE(set == change->set);
    buffer_clear(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct sync_scope scope = {0};
    const char *text = (const char *)data;
    struct fib *fib = fib_new();
    struct fib_update *update = fib_update_new(fib, &scope);
    struct route_reader *reader = route_reader_new(fib, update, &scope, false);
    struct route_parser *parser = route_parser_new(fib, "", false);
    struct problem problem = {""};

    if (route_reader_feed(reader, text, size / 2, &problem) ||
        route_reader_feed(reader, text + size / 2, size - size / 2, &problem) ||
        route_reader_end(reader, &problem))
        REQUIRE(*problem.text && route_reader_line(reader));
    for (size_t i = 0; i < fib_update_size(update); i++) {
        const struct route_change change = fib_update_change(update, i);

        read_back(parser, &change);
    }
    route_parser_free(parser);
    route_reader_free(reader);
    fib_update_free(update);
    fib_free(fib);
    return 0;
}
