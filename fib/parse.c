/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "fib/parse.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "fib/keywords.h"
#include "util/alloc.h"

enum {
    CACHE_BITS = 13
};

/* What followed the destination in an earlier line. A million routes share a few hundred such
 * texts, so most lines cost a hash and a comparison. */
struct cached_text {
    struct buffer text;
    enum route_type type_before; /* The type and family that the start of the line gave. */
    enum fib_family family_before;
    enum fib_family family;
    char vrf[IFNAME_SIZE];
    struct path_set *set;
};

struct route_parser {
    struct fib *fib;
    char vrf[IFNAME_SIZE];
    bool only_keys;
    struct path paths[FIB_MAX_PATHS];
    struct cached_text *cache[1 << CACHE_BITS];
};

struct route_parser *route_parser_new(struct fib *fib, const char *vrf, bool only_keys)
{
    struct route_parser *parser = xcalloc(1, sizeof *parser);

    parser->fib = fib;
    parser->only_keys = only_keys;
    copy_text(parser->vrf, sizeof parser->vrf, vrf);
    return parser;
}

static void forget(struct route_parser *parser, struct cached_text *cached)
{
    if (!cached)
        return;
    path_set_release(parser->fib, cached->set);
    buffer_clear(&cached->text);
    free(cached);
}

void route_parser_free(struct route_parser *parser)
{
    for (size_t i = 0; parser && i < ARRAY_SIZE(parser->cache); i++)
        forget(parser, parser->cache[i]);
    free(parser);
}

int vrf_name_parse(const char *text, char vrf[IFNAME_SIZE], struct problem *problem)
{
    if (!ifname_is_valid(text))
        return problem_set(problem, -EINVAL, "VRF \"%.40s\" does not have " IFNAME_RULE, text);
    memset(vrf, 0, IFNAME_SIZE);
    if (strcmp(text, "default") != 0)
        copy_text(vrf, IFNAME_SIZE, text);
    return 0;
}

bool label_stack_parse(char *text, struct path *path)
{
    int64_t label;

    while (text) {
        if (path->label_count == MAX_LABELS || !parse_int(strsep(&text, "/"), 0, MAX_LABEL, &label))
            return false;
        path->labels[path->label_count++] = (uint32_t)label;
    }
    return true;
}

int destination_parse(const char *text, struct fib_key *key, struct problem *problem)
{
    struct ipprefix prefix;
    int64_t label;

    key->prefix = (struct ipprefix){0};
    key->label = 0;
    if (ipprefix_parse(text, &prefix)) {
        key->prefix = ipprefix_network(&prefix);
        /* Like the kernel, refuse host bits in an IPv4 prefix, and clear them in an IPv6 prefix. */
        if (prefix.address.version == IP_V4 && !ipaddr_equal(&prefix.address, &key->prefix.address))
            return problem_set(problem, -EINVAL,
                               "%s has bits set past its length; did you mean %s?", text,
                               ipprefix_format(&key->prefix).text);
        return 0;
    }
    if (text[strspn(text, "0123456789")] || !*text)
        return problem_set(problem, -EINVAL, "\"%.60s\" is not a prefix or a label", text);
    if (!parse_int(text, FIRST_UNRESERVED_LABEL, MAX_LABEL, &label))
        return problem_set(problem, -EINVAL, "label %.60s is not from 16 to 1048575", text);
    key->label = (uint32_t)label;
    return 0;
}

/* Reads "[TYPE] DESTINATION". For "default", the family stays 0. */
static int parse_start(struct word_cursor *cursor, struct fib_key *key, struct path_list *list,
                       struct problem *problem)
{
    int found = next_word(cursor, problem);

    if (found > 0 && *cursor->word > '9' && route_type_parse(cursor->word, &list->type))
        found = next_word(cursor, problem);
    if (found <= 0)
        return found ? found : problem_set(problem, -EINVAL, "the route has no destination");
    if (strcmp(cursor->word, "default") == 0)
        return 0;
    if (destination_parse(cursor->word, key, problem))
        return -EINVAL;
    list->family = fib_key_family(key);
    return 0;
}

static size_t slot_of(const char *text, size_t size, uint64_t hash)
{
    const uint64_t multiplier = 0x9e3779b97f4a7c15;
    uint64_t word;

    for (; size >= sizeof word; text += sizeof word, size -= sizeof word) {
        memcpy(&word, text, sizeof word);
        hash = ((hash << 23 | hash >> 41) ^ word) * multiplier;
    }
    word = 0;
    memcpy(&word, text, size);
    return (size_t)(((hash ^ hash >> 32 ^ word) * multiplier) >> (64 - CACHE_BITS));
}

static struct cached_text *parse_rest(struct route_parser *parser, struct word_cursor *cursor,
                                      struct path_list *list, struct problem *problem)
{
    struct cached_text parsed = {.type_before = list->type, .family_before = list->family};
    const char *rest = cursor->next;

    if (list->family != FIB_MPLS)
        memcpy(list->vrf, parser->vrf, sizeof list->vrf);
    if (keywords_parse(parser->fib, cursor, list, problem) ||
        (!parser->only_keys && path_list_check(list, problem)))
        return NULL;
    if (list->family == FIB_MPLS && *list->vrf) {
        problem_set(problem, -EINVAL, "a label route has no VRF");
        return NULL;
    }
    parsed.family = list->family;
    copy_text(parsed.vrf, sizeof parsed.vrf, list->vrf);
    parsed.set = parser->only_keys ? NULL : path_set_intern(parser->fib, list);
    buffer_add(&parsed.text, rest, (size_t)(cursor->end - rest));
    return xmemdup(&parsed, sizeof parsed);
}

static bool matches(const struct cached_text *cached, const struct path_list *list,
                    const char *text, size_t size)
{
    return cached && cached->type_before == list->type && cached->family_before == list->family &&
           cached->text.size == size && (!size || memcmp(cached->text.data, text, size) == 0);
}

int route_parse(struct route_parser *parser, const char *text, size_t size, struct fib_key *key,
                struct path_set **set, struct problem *problem)
{
    struct path_list list = {.paths = parser->paths};
    struct word_cursor cursor;

    cursor.next = text;
    cursor.end = text + size;
    if (parse_start(&cursor, key, &list, problem))
        return -EINVAL;
    size_t left = (size_t)(cursor.end - cursor.next);
    struct cached_text **slot =
        &parser->cache[slot_of(cursor.next, left, list.type << 2 | list.family)];

    if (!matches(*slot, &list, cursor.next, left)) {
        struct cached_text *parsed = parse_rest(parser, &cursor, &list, problem);

        if (!parsed)
            return -EINVAL;
        forget(parser, *slot);
        *slot = parsed;
    }
    if (!(*slot)->family_before)
        *key =
            (struct fib_key){.prefix.address.version = (*slot)->family == FIB_IPV6 ? IP_V6 : IP_V4};
    memcpy(key->vrf, (*slot)->vrf, sizeof key->vrf);
    *set = (*slot)->set;
    return 0;
}
