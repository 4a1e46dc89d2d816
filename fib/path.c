/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/path.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum fib_family fib_key_family(const struct fib_key *key)
{
    if (key->prefix.address.version == IP_NONE)
        return FIB_MPLS;
    return key->prefix.address.version == IP_V4 ? FIB_IPV4 : FIB_IPV6;
}

struct ip_text fib_key_format(const struct fib_key *key)
{
    struct ip_text label;

    if (fib_key_family(key) != FIB_MPLS)
        return ipprefix_format(&key->prefix);
    (void)snprintf(label.text, sizeof label.text, "%u", key->label);
    return label;
}

static const char *fault_of_path(const struct path *path, enum fib_family family)
{
    if (*path->link && !ifname_is_valid(path->link))
        return "a link's name has " IFNAME_RULE;
    if (!*path->link && !path->gateway.version)
        return "a path needs \"via\" or \"dev\"";
    if (!*path->link && path->gateway.version == IP_V6 && ipaddr_is_link_local(&path->gateway))
        return "a link-local gateway needs \"dev\"";
    if (path->onlink && !(*path->link && path->gateway.version))
        return "\"onlink\" needs both \"via\" and \"dev\"";
    if (path->gateway.version && ipaddr_is_unspecified(&path->gateway))
        return "a gateway cannot be the unspecified address";
    if (family == FIB_IPV6 && path->gateway.version == IP_V4)
        return "an IPv6 route cannot have an IPv4 gateway";
    if (path->weight < 1 || path->weight > FIB_MAX_WEIGHT)
        return "a weight is a number from 1 to 256";
    if (family == FIB_MPLS && (path->weight != 1 || path->onlink))
        return "Linux has neither \"weight\" nor \"onlink\" for label routes";
    if (path->label_count > MAX_LABELS)
        return "a path has at most 16 labels";
    for (size_t i = 0; i < path->label_count; i++)
        if (path->labels[i] > MAX_LABEL)
            return "a label is a number up to 1048575";
    return NULL;
}

int path_list_check(const struct path_list *list, struct problem *problem)
{
    if (list->type >= ROUTE_OTHER || (list->family == FIB_MPLS && list->type != ROUTE_UNICAST))
        return problem_set(problem, -EINVAL, "such a route cannot be of type %s",
                           route_type_name(list->type));
    if (list->type != ROUTE_UNICAST && list->count)
        return problem_set(problem, -EINVAL, "a route of type %s has no path",
                           route_type_name(list->type));
    if (list->type == ROUTE_UNICAST && !list->count)
        return problem_set(problem, -EINVAL,
                           "a route needs \"via\", \"dev\", \"nexthop\" or \"blackhole\"");
    if (list->count > FIB_MAX_PATHS)
        return problem_set(problem, -EINVAL, "a route has at most %d paths", FIB_MAX_PATHS);
    for (size_t i = 0; i < list->count; i++) {
        const char *fault = fault_of_path(&list->paths[i], list->family);

        if (fault)
            return problem_set(problem, -EINVAL, "%s", fault);
    }
    return 0;
}

const char *route_type_name(enum route_type type)
{
    static const char *const names[] = {[ROUTE_UNICAST] = "unicast",
                                        [ROUTE_BLACKHOLE] = "blackhole",
                                        [ROUTE_UNREACHABLE] = "unreachable",
                                        [ROUTE_PROHIBIT] = "prohibit"};

    return type < ARRAY_SIZE(names) ? names[type] : "other";
}

static void add_words(struct buffer *text, const char *first, const char *second)
{
    buffer_add(text, first, strlen(first));
    buffer_add(text, second, strlen(second));
}

static void add_number(struct buffer *text, const char *before, uint32_t number)
{
    char digits[12];

    (void)snprintf(digits, sizeof digits, "%u", number);
    add_words(text, before, digits);
}

static void format_path(const struct path *path, enum fib_family family, struct buffer *text)
{
    const char *before_labels = family == FIB_MPLS ? " as " : " encap mpls ";
    bool is_ipv4 = path->gateway.version == IP_V4;

    for (size_t i = 0; i < path->label_count; i++)
        add_number(text, i ? "/" : before_labels, path->labels[i]);
    if (path->gateway.version) {
        const char *named_family = is_ipv4 ? "inet " : "inet6 ";

        add_words(text, " via ", family == (is_ipv4 ? FIB_IPV4 : FIB_IPV6) ? "" : named_family);
        add_words(text, "", ipaddr_format(&path->gateway).text);
    }
    if (*path->link)
        add_words(text, " dev ", path->link);
    if (path->weight != 1)
        add_number(text, " weight ", path->weight);
    if (path->onlink)
        add_words(text, " onlink", "");
}

void route_format(const struct fib_key *key, const struct path_list *list, struct buffer *text)
{
    if (list && list->type != ROUTE_UNICAST)
        add_words(text, route_type_name(list->type), " ");
    add_words(text, "", fib_key_format(key).text);
    if (*key->vrf)
        add_words(text, " vrf ", key->vrf);
    for (size_t i = 0; list && i < list->count; i++) {
        if (list->count > 1 || list->paths[i].weight != 1)
            add_words(text, " nexthop", "");
        format_path(&list->paths[i], list->family, text);
    }
    buffer_add(text, "", 1);
}
