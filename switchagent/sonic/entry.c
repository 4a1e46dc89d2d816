/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/entry.h"

#include <errno.h>
#include <string.h>

#include "fib/parse.h"
#include "sonicdb/route_entry.h"
#include "switchagent/sonic/tables.h"

/* Keys */

int route_key_parse(const char *text, bool is_label, struct fib_key *key, struct problem *problem)
{
    memset(key->vrf, 0, sizeof key->vrf);
    if (!is_label && text_starts_with(text, "Vrf") && !(text = key_split(text, ':', key->vrf)))
        return problem_set(problem, -EINVAL, "a VRF's name has " IFNAME_RULE);
    if (destination_parse(text, key, problem))
        return -EINVAL;
    if (is_label != (fib_key_family(key) == FIB_MPLS))
        return problem_set(problem, -EINVAL, "the key is not a %s", is_label ? "label" : "prefix");
    return 0;
}

struct route_name route_name_of(const struct fib_key *key)
{
    struct route_name name;
    char *end = stpcpy(name.text, key->vrf);

    if (*key->vrf)
        *end++ = ':';
    stpcpy(end, fib_key_format(key).text);
    return name;
}

bool route_key_is_link_scoped(const struct fib_key *key)
{
    const struct ipaddr *address = &key->prefix.address;

    return ipaddr_is_link_local(address) ||
           (address->version == IP_V4 ? address->bytes[0] >> 4 == 0xe : address->bytes[0] == 0xff);
}

/* Paths */

/* "push100/200" or "swap300". */
static bool parse_labels(char *text, enum fib_family family, struct path *path)
{
    const char *operation = family == FIB_MPLS ? "swap" : "push";

    if (!*text)
        return true;
    return text_starts_with(text, operation) && label_stack_parse(text + strlen(operation), path);
}

static int parse_weight(const char *text, const struct path_list *list, uint16_t *weight,
                        struct problem *problem)
{
    int64_t number = 0;

    if (!parse_int(text, 0, UINT32_MAX, &number))
        return problem_set(problem, -EINVAL, "weight \"%.40s\" is not a number", text);
    *weight = list->family == FIB_MPLS ? 1 : (uint16_t)MIN(MAX(number, 1), FIB_MAX_WEIGHT);
    return 0;
}

static int parse_path(struct route_paths *items, const struct path_list *list, struct path *path,
                      struct problem *problem)
{
    const char *gateway = items->item[LIST_NEXTHOP];

    *path = (struct path){0};
    if (!ifname_is_valid(items->item[LIST_IFNAME]))
        return problem_set(problem, -EINVAL, "each path needs an ifname of " IFNAME_RULE);
    copy_text(path->link, sizeof path->link, items->item[LIST_IFNAME]);
    if (*gateway && !ipaddr_parse(gateway, &path->gateway))
        return problem_set(problem, -EINVAL, "nexthop \"%.60s\" is not an IP address", gateway);
    if (ipaddr_is_unspecified(&path->gateway))
        path->gateway.version = IP_NONE;
    /* BGP over unnumbered links uses 169.254.0.1, which is in no subnet. */
    path->onlink = list->family == FIB_IPV4 && path->gateway.version == IP_V4 &&
                   ipaddr_is_link_local(&path->gateway);
    if (!parse_labels(items->item[LIST_LABELS], list->family, path))
        return problem_set(problem, -EINVAL, "mpls_nh must be na, or %s and 1 to 16 labels",
                           list->family == FIB_MPLS ? "swap" : "push");
    return parse_weight(items->item[LIST_WEIGHT], list, &path->weight, problem);
}

static int check_form(const struct fields *entry, struct problem *problem)
{
    bool has_group = route_entry_get(entry, "nexthop_group");
    bool has_links = route_entry_get(entry, "ifname");

    if (route_entry_get(entry, "vni_label") || route_entry_is_srv6(entry))
        return problem_set(problem, -EINVAL, "EVPN and SRv6 routes are not supported");
    if (has_group && (has_links || route_entry_get(entry, "nexthop")))
        return problem_set(problem, -EINVAL, "it has both nexthop_group and paths");
    if (!has_group && !has_links)
        return problem_set(problem, -EINVAL, "it needs ifname, nexthop_group or blackhole");
    return 0;
}

struct expansion {
    group_finder *find_group;
    void *context;
    struct path_list *list;
    struct problem *problem;
};

/* Leaves out the paths beyond FIB_MAX_PATHS. */
static int add_inline_paths(const struct expansion *expansion, const struct fields *entry)
{
    struct path_list *list = expansion->list;
    struct route_paths items;

    FOR_EACH_PATH(items, entry)
        if (list->count < FIB_MAX_PATHS &&
            parse_path(&items, list, &list->paths[list->count++], expansion->problem))
            return -EINVAL;
    return 0;
}

static int find_group(const struct expansion *expansion, const char *key,
                      const struct fields **group)
{
    struct problem cause;

    *group = expansion->find_group(expansion->context, key);
    if (!*group)
        return problem_set(expansion->problem, -ENOENT, "waits for next-hop group %.60s", key);
    if (check_form(*group, &cause))
        return problem_set(expansion->problem, -EINVAL, "group %.60s: %.200s", key, cause.text);
    return 0;
}

/* A group may list others, one level deep. Its weights then count for each of their paths. */
static int add_member_groups(const struct expansion *expansion, const struct fields *group)
{
    struct path_list *list = expansion->list;
    struct route_paths items;

    FOR_EACH_PATH(items, group) {
        const struct fields *member = NULL;
        size_t first = list->count;
        uint16_t weight = 1;
        int error = find_group(expansion, items.item[LIST_GROUP], &member);

        if (!error && route_entry_get(member, "nexthop_group"))
            error = problem_set(expansion->problem, -EINVAL, "groups nest more than one deep");
        if (!error)
            error = parse_weight(items.item[LIST_WEIGHT], list, &weight, expansion->problem);
        if (!error)
            error = add_inline_paths(expansion, member);
        if (error)
            return error;
        for (struct path *path = list->paths + first; path < list->paths + list->count; path++)
            path->weight = (uint16_t)MIN(path->weight * weight, FIB_MAX_WEIGHT);
    }
    return 0;
}

static int add_paths(const struct expansion *expansion, const struct fields *entry)
{
    const char *key = route_entry_get(entry, "nexthop_group");
    int error = check_form(entry, expansion->problem);

    if (!error && key)
        error = find_group(expansion, key, &entry);
    if (error)
        return error;
    return route_entry_get(entry, "nexthop_group") ? add_member_groups(expansion, entry)
                                                   : add_inline_paths(expansion, entry);
}

int route_entry_parse(const struct fields *entry, group_finder *finder, void *context,
                      struct path_list *list, struct problem *problem)
{
    list->count = 0;
    list->type = route_entry_is_blackhole(entry) ? ROUTE_BLACKHOLE : ROUTE_UNICAST;
    if (list->type == ROUTE_BLACKHOLE)
        return 0;
    int error = add_paths(&(struct expansion){finder, context, list, problem}, entry);

    return error ? error : path_list_check(list, problem);
}

/* What the chip leaves to the host */

bool link_is_of_the_host(const char *name)
{
    static const char *const names[] = {"eth0", "docker0", "usb0", "lo", NULL};

    return text_is_one_of(name, names);
}

/* The kernel drops packets whose label has no route, so a blackhole label needs no route. */
bool route_is_for_the_host(const struct path_list *list, bool is_link_scoped)
{
    static const char *const no_links[] = {"unknown", "tun0", NULL};

    if (list->family == FIB_MPLS)
        return list->type == ROUTE_BLACKHOLE;
    for (const struct path *path = list->paths; path < list->paths + list->count; path++)
        if (link_is_of_the_host(path->link) || text_starts_with(path->link, "Loopback") ||
            (!path->gateway.version && (is_link_scoped || text_is_one_of(path->link, no_links) ||
                                        text_starts_with(path->link, "Vrf"))))
            return true;
    return false;
}
