/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/keywords.h"

#include <errno.h>
#include <string.h>

#include "fib/observe.h"
#include "fib/parse.h"

struct parse {
    const struct fib *fib;
    struct word_cursor *cursor;
    struct path_list *list;
    struct problem *problem;
    const char *keyword;
    bool has_nexthop_keyword;
    bool looks_like_ipv6;
};

static bool is_blank(char letter)
{
    return letter == ' ' || letter == '\t' || letter == '\\'; /* `ip -oneline` prints '\'. */
}

int next_word(struct word_cursor *cursor, struct problem *problem)
{
    const char *next = cursor->next;
    size_t length = 0;

    while (next < cursor->end && is_blank(*next))
        next++;
    for (; next < cursor->end && !is_blank(*next); next++) {
        if ((unsigned char)*next < ' ' || *next == 0x7f)
            return problem_set(problem, -EINVAL, "the line has control character 0x%02x", *next);
        if (length == WORD_SIZE - 1)
            return problem_set(problem, -EINVAL, "the word \"%.20s...\" is too long", cursor->word);
        cursor->word[length++] = *next;
    }
    cursor->word[length] = '\0';
    cursor->next = next;
    return length > 0;
}

bool route_type_parse(const char *word, enum route_type *type)
{
    for (enum route_type each = 0; each < ROUTE_OTHER; each++) {
        if (strcmp(word, route_type_name(each)) == 0) {
            *type = each;
            return true;
        }
    }
    return false;
}

static bool word_is(const struct parse *parse, const char *word)
{
    return strcmp(parse->cursor->word, word) == 0;
}

static int next_value(const struct parse *parse)
{
    int found = next_word(parse->cursor, parse->problem);

    if (!found)
        return problem_set(parse->problem, -EINVAL, "\"%s\" needs a value", parse->keyword);
    return MIN(found, 0);
}

static int refuse_value(const struct parse *parse, const char *expected)
{
    return problem_set(parse->problem, -EINVAL, "%s \"%s\" is not %s", parse->keyword,
                       parse->cursor->word, expected);
}

static int refuse_repeat(const struct parse *parse)
{
    return problem_set(parse->problem, -EINVAL,
                       "a path has \"%s\" twice; start each path with \"nexthop\"", parse->keyword);
}

static struct path *current_path(const struct parse *parse)
{
    struct path_list *list = parse->list;

    if (!list->count)
        list->paths[list->count++] = (struct path){.weight = 1};
    return &list->paths[list->count - 1];
}

/* Keywords of a path */

static int take_nexthop(struct parse *parse)
{
    struct path_list *list = parse->list;

    if (list->count && !parse->has_nexthop_keyword)
        return problem_set(parse->problem, -EINVAL,
                           "the first path too must start with \"nexthop\"");
    if (list->count == FIB_MAX_PATHS)
        return problem_set(parse->problem, -EINVAL, "a route has at most %d paths", FIB_MAX_PATHS);
    parse->has_nexthop_keyword = true;
    list->paths[list->count++] = (struct path){.weight = 1};
    return 0;
}

static int take_via(struct parse *parse)
{
    struct ipaddr *gateway = &current_path(parse)->gateway;
    enum ip_version named = word_is(parse, "inet6") ? IP_V6 : IP_NONE;

    if (word_is(parse, "inet"))
        named = IP_V4;
    if (gateway->version)
        return refuse_repeat(parse);
    if (named && next_value(parse))
        return -EINVAL;
    if (!ipaddr_parse(parse->cursor->word, gateway))
        return refuse_value(parse, "an IP address");
    if (named && named != gateway->version)
        return refuse_value(parse, named == IP_V4 ? "an IPv4 address" : "an IPv6 address");
    /* `ip` names the gateway's family only if it is not the route's. */
    parse->looks_like_ipv6 |= !named && gateway->version == IP_V6;
    return 0;
}

static int take_dev(struct parse *parse)
{
    struct path *path = current_path(parse);

    if (*path->link)
        return refuse_repeat(parse);
    if (!ifname_is_valid(parse->cursor->word))
        return refuse_value(parse, "a link's name, which has " IFNAME_RULE);
    copy_text(path->link, sizeof path->link, parse->cursor->word);
    return 0;
}

static int take_weight(struct parse *parse)
{
    int64_t weight;

    if (!parse_int(parse->cursor->word, 1, FIB_MAX_WEIGHT, &weight))
        return refuse_value(parse, "a number from 1 to 256");
    current_path(parse)->weight = (uint16_t)weight;
    return 0;
}

static int take_onlink(struct parse *parse)
{
    current_path(parse)->onlink = true;
    return 0;
}

static int take_labels(const struct parse *parse)
{
    struct path *path = current_path(parse);
    char stack[WORD_SIZE];

    if (path->label_count)
        return refuse_repeat(parse);
    memcpy(stack, parse->cursor->word, sizeof stack);
    if (!label_stack_parse(stack, path))
        return refuse_value(parse, "1 to 16 labels up to 1048575, joined by \"/\"");
    return 0;
}

static int take_encap(struct parse *parse)
{
    if (parse->list->family == FIB_MPLS)
        return problem_set(parse->problem, -EINVAL, "a label route takes \"as\", not \"encap\"");
    if (!word_is(parse, "mpls"))
        return refuse_value(parse, "supported; \"mpls\" is");
    return next_value(parse) ? -EINVAL : take_labels(parse);
}

static int take_as(struct parse *parse)
{
    if (parse->list->family != FIB_MPLS)
        return problem_set(parse->problem, -EINVAL, "an IP route takes \"encap mpls\", not \"as\"");
    return word_is(parse, "to") && next_value(parse) ? -EINVAL : take_labels(parse);
}

/* Keywords of the route */

static int take_vrf(struct parse *parse)
{
    return vrf_name_parse(parse->cursor->word, parse->list->vrf, parse->problem);
}

static int take_table(struct parse *parse)
{
    int64_t table = ROUTE_TABLE_MAIN;
    bool is_number =
        word_is(parse, "main") || parse_int(parse->cursor->word, 1, UINT32_MAX, &table);
    const char *vrf = is_number ? fib_vrf_of_table(parse->fib, (uint32_t)table) : NULL;

    if (!vrf)
        return refuse_value(parse, "the number of a known VRF's table; write \"vrf NAME\"");
    copy_text(parse->list->vrf, sizeof parse->list->vrf, vrf);
    return 0;
}

static int take_preference(struct parse *parse)
{
    parse->looks_like_ipv6 = true;
    return 0;
}

static int take_number(struct parse *parse)
{
    int64_t number;

    return parse_int(parse->cursor->word, INT32_MIN, UINT32_MAX, &number)
               ? 0
               : refuse_value(parse, "a number");
}

/* We accept and ignore some keywords, so that the output of `ip route show` is valid input. */
static const struct keyword {
    const char *name;
    bool has_value;
    int (*take)(struct parse *parse);
} keywords[] = {
    {"nexthop", false, take_nexthop},
    {"via", true, take_via},
    {"dev", true, take_dev},
    {"weight", true, take_weight},
    {"onlink", false, take_onlink},
    {"encap", true, take_encap},
    {"as", true, take_as},
    {"vrf", true, take_vrf},
    {"table", true, take_table},
    {"pref", true, take_preference},
    {"metric", true, take_number},
    {"nhid", true, take_number},
    {"error", true, take_number},
    {"proto", true, NULL},
    {"protocol", true, NULL},
    {"scope", true, NULL},
    {"linkdown", false, NULL},
    {"dead", false, NULL},
    {"offload", false, NULL},
    {"trap", false, NULL},
    {"rt_offload", false, NULL},
    {"rt_trap", false, NULL},
    {"rt_offload_failed", false, NULL},
};

static int refuse_word(const struct parse *parse)
{
    const char *word = parse->cursor->word;

    for (size_t i = 0; i < ARRAY_SIZE(keywords); i++)
        if (text_distance(word, keywords[i].name) <= (strlen(word) + 1) / 3)
            return problem_set(parse->problem, -EINVAL, "unknown word \"%s\"; did you mean \"%s\"?",
                               word, keywords[i].name);
    return problem_set(parse->problem, -EINVAL, "unknown or unsupported word \"%s\"", word);
}

static int take_word(struct parse *parse)
{
    for (const struct keyword *each = keywords; each < keywords + ARRAY_SIZE(keywords); each++) {
        if (!word_is(parse, each->name))
            continue;
        parse->keyword = each->name;
        if (each->has_value && next_value(parse))
            return -EINVAL;
        return each->take ? each->take(parse) : 0;
    }
    return route_type_parse(parse->cursor->word, &parse->list->type) ? 0 : refuse_word(parse);
}

int keywords_parse(const struct fib *fib, struct word_cursor *cursor, struct path_list *list,
                   struct problem *problem)
{
    struct parse parse = {.fib = fib, .cursor = cursor, .list = list, .problem = problem};
    int found;

    while ((found = next_word(cursor, problem)) > 0)
        if (take_word(&parse))
            return -EINVAL;
    if (!list->family)
        list->family = parse.looks_like_ipv6 ? FIB_IPV6 : FIB_IPV4;
    /* The kernel puts IPv6 routes that discard on the loopback link. */
    if (list->type != ROUTE_UNICAST && list->count == 1 && !list->paths->gateway.version &&
        strcmp(list->paths->link, "lo") == 0)
        list->count = 0;
    return found;
}
