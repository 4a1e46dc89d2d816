/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Files of routes, as people and `ip route show` write them. */
#include <stdio.h>
#include <string.h>

#include "fib/reader.h"
#include "tests/unit/unit.h"

/* Returns the routes in their printed form, or "LINE: CAUSE". The text is fed a few bytes at a
 * time. */
static const char *read_routes(const char *text)
{
    static char result[4096];
    const struct sync_scope scope = {0};
    struct fib *fib = fib_new();
    struct fib_update *update = fib_update_new(fib, &scope);
    struct route_reader *reader = route_reader_new(fib, update, &scope, false);
    struct problem problem;
    int error = 0;

    for (size_t at = 0, size = strlen(text); at < size && !error; at += 7)
        error = route_reader_feed(reader, text + at, MIN(size - at, 7), &problem);
    *result = '\0';
    if (error || route_reader_end(reader, &problem))
        (void)snprintf(result, sizeof result, "%u: %s", route_reader_line(reader), problem.text);
    else
        for (size_t i = 0; i < fib_update_size(update); i++) {
            const struct route_change change = fib_update_change(update, i);
            struct buffer line = {0};

            route_format(&change.key, path_set_list(change.set), &line);
            (void)snprintf(result + strlen(result), sizeof result - strlen(result), "%s%s",
                           i ? "; " : "", line.data);
            buffer_clear(&line);
        }
    route_reader_free(reader);
    fib_update_free(update);
    fib_free(fib);
    return result;
}

TEST(printed_routes_read_back_the_same)
{
    static const char *const lines[] = {
        "100.0.0.0/24 via 10.0.0.2 dev Ethernet0",
        "100.0.0.0/24 vrf red via inet6 fe80::1 dev Ethernet0",
        "0.0.0.0/0 nexthop via 10.0.0.2 dev a weight 3 nexthop via 10.0.1.2 dev b onlink",
        "fc00::/64 encap mpls 100/200 via fc01::2",
        "blackhole 10.0.0.0/8",
        "unreachable ::/0",
        "100 as 200 via inet 10.0.0.2 dev a",
        "101 via inet6 fe80::2 dev a",
        "102 dev lo",
    };

    for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
        assert_string_equal(read_routes(lines[i]), lines[i]);
}

TEST(other_spellings_mean_the_same)
{
    static const char *const cases[][2] = {
        {"\xef\xbb\xbf# routes\r\n\r\n  FC00:0::A/64\tvia FE80::1 dev a # why\r\n",
         "fc00::/64 via fe80::1 dev a"},
        {"10.0.0.1 dev a#1\n10.0.0.0/8 blackhole", "10.0.0.1/32 dev a#1; blackhole 10.0.0.0/8"},
        {"default via 10.0.0.2 dev a proto bgp metric 20 linkdown", "0.0.0.0/0 via 10.0.0.2 dev a"},
        {"default via fe80::1 dev a metric 1024 pref medium", "::/0 via fe80::1 dev a"},
        {"blackhole default dev lo metric 1024 pref medium", "blackhole ::/0"},
        {"1.0.0.0/8 nhid 7 proto 213 \n\tnexthop dev b weight 1 \n\tnexthop dev a weight 2 \n",
         "1.0.0.0/8 nexthop dev a weight 2 nexthop dev b"},
        {"1.0.0.0/8 \\\tnexthop dev a \\\n nexthop dev b", "1.0.0.0/8 nexthop dev a nexthop dev b"},
        {"100 as to 200/300 via inet 10.0.0.2 dev a", "100 as 200/300 via inet 10.0.0.2 dev a"},
        {"1.0.0.0/8 dev a table main scope link", "1.0.0.0/8 dev a"},
        {"", ""},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_string_equal(read_routes(cases[i][0]), cases[i][1]);
}

TEST(a_bad_line_is_named_with_its_cause)
{
    static const char *const cases[][2] = {
        {"1.0.0.0/8 dev a\n\n1.0.0.1/8 dev a\n",
         "3: 1.0.0.1/8 has bits set past its length; did you mean 1.0.0.0/8?"},
        {"1.0.0.0/33 dev a", "1: \"1.0.0.0/33\" is not a prefix or a label"},
        {"1.0.0.0/8", "1: a route needs \"via\", \"dev\", \"nexthop\" or \"blackhole\""},
        {"1.0.0.0/8 via", "1: \"via\" needs a value"},
        {"1.0.0.0/8 nexhop dev a", "1: unknown word \"nexhop\"; did you mean \"nexthop\"?"},
        {"1.0.0.0/8 dev a mtu 1400", "1: unknown or unsupported word \"mtu\""},
        {"1.0.0.0/8 nexthop dev a weight 0", "1: weight \"0\" is not a number from 1 to 256"},
        {"fc00::/64 via 10.0.0.2", "1: an IPv6 route cannot have an IPv4 gateway"},
        {"fc00::/64 via fe80::1", "1: a link-local gateway needs \"dev\""},
        {"blackhole 1.0.0.0/8 dev a", "1: a route of type blackhole has no path"},
        {"15 dev lo", "1: label 15 is not from 16 to 1048575"},
        {"100 dev lo vrf red", "1: a label route has no VRF"},
        {"1.0.0.0/8 dev a\x1b", "1: the line has control character 0x1b"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_string_equal(read_routes(cases[i][0]), cases[i][1]);
}

TEST(limits_are_enforced)
{
    static char text[2 * MAX_ROUTE_TEXT] = "1.0.0.0/8";
    char *end = text + strlen(text);

    for (int i = 0; i <= FIB_MAX_PATHS; i++)
        end += sprintf(end, " nexthop dev a%d", i);
    assert_string_equal(read_routes(text), "1: a route has at most 256 paths");
    memset(text, ' ', MAX_ROUTE_TEXT + 1);
    assert_string_equal(read_routes(text), "1: a line has at most 65536 bytes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(printed_routes_read_back_the_same),
        cmocka_unit_test(other_spellings_mean_the_same),
        cmocka_unit_test(a_bad_line_is_named_with_its_cause),
        cmocka_unit_test(limits_are_enforced),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
