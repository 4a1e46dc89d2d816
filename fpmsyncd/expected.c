/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fpmsyncd/expected.h"

#include <stdio.h>
#include <string.h>

#include "sonicdb/route_entry.h"
#include "util/text.h"

static void mark(struct strmap *set, const char *key, bool is_expected)
{
    if (is_expected)
        strmap_add(set, key);
    else
        strmap_remove(set, key);
}

/* A static route is there as soon as its daemon has read its configuration, and has no peer. */
static void mark_entry(struct expected *expected, const struct fields *entry,
                       const struct fields *paths, bool is_expected)
{
    static const char *const static_names[] = {"0xc4", "static", NULL};
    static const char *const no_gateway[] = {"", "0.0.0.0", "::", NULL};
    const char *protocol = route_entry_get(entry, "protocol");
    struct route_paths each;
    char key[64];

    if (!protocol) /* As old releases of SONiC wrote it. */
        protocol = "bgp";
    if (strcmp(protocol, "kernel") == 0)
        return;
    if (text_is_one_of(protocol, static_names)) {
        mark(&expected->protocols, "static", is_expected);
        if (is_expected)
            return;
    }
    FOR_EACH_PATH(each, paths) {
        const char *gateway = each.item[LIST_NEXTHOP];

        if (text_is_one_of(gateway, no_gateway))
            continue;
        (void)snprintf(key, sizeof key, "%.32s %s", protocol,
                       strchr(gateway, ':') ? "IPv6" : "IPv4");
        mark(&expected->protocols, key, is_expected);
        if (!text_is_one_of(protocol, static_names))
            mark(&expected->gateways, gateway, is_expected);
    }
}

void expected_add(struct expected *expected, const struct fields *entry, const struct fields *paths)
{
    mark_entry(expected, entry, paths, true);
}

void expected_arrived(struct expected *expected, const struct fields *entry,
                      const struct fields *paths)
{
    if (expected->protocols.count || expected->gateways.count)
        mark_entry(expected, entry, paths, false);
}

void expected_peer_is_done(struct expected *expected, const char *address)
{
    strmap_remove(&expected->gateways, address);
}

bool expected_is_missing(const struct expected *expected, struct problem *what)
{
    struct strmap_cursor protocol = {0};
    struct strmap_cursor gateway = {0};

    if (strmap_next(&expected->gateways, "", &gateway))
        problem_set(what, 0, "a route through %s, as there was before", gateway.key);
    else if (strmap_next(&expected->protocols, "", &protocol))
        problem_set(what, 0, "%s routes, as there were before", protocol.key);
    return expected->gateways.count || expected->protocols.count;
}

void expected_clear(struct expected *expected)
{
    strmap_clear(&expected->protocols, NULL);
    strmap_clear(&expected->gateways, NULL);
}
