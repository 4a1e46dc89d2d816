/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A key is two names, with a colon between them that neither can hold. */
#include "teammgrd/membership.h"

#include <stdio.h>
#include <string.h>

#include "util/text.h"

struct pair {
    char text[2 * IFNAME_SIZE + 2];
};

static struct pair pair_of(const char *first, const char *second)
{
    struct pair pair;

    (void)snprintf(pair.text, sizeof pair.text, "%.*s:%.*s", IFNAME_SIZE, first, IFNAME_SIZE,
                   second);
    return pair;
}

void membership_set(struct membership *membership, const char *lag, const char *port,
                    bool is_member)
{
    if (is_member) {
        strmap_add(&membership->by_lag, pair_of(lag, port).text);
        strmap_add(&membership->by_port, pair_of(port, lag).text);
    } else {
        strmap_remove(&membership->by_lag, pair_of(lag, port).text);
        strmap_remove(&membership->by_port, pair_of(port, lag).text);
    }
}

void membership_clear(struct membership *membership)
{
    strmap_clear(&membership->by_lag, NULL);
    strmap_clear(&membership->by_port, NULL);
}

bool membership_has(const struct membership *membership, const char *lag, const char *port)
{
    return strmap_get(&membership->by_lag, pair_of(lag, port).text);
}

void membership_visit_lag(const struct membership *membership, const char *lag,
                          membership_visitor *visit, void *arg)
{
    const struct pair prefix = pair_of(lag, "");

    FOR_EACH_KEY_WITH_PREFIX(each, &membership->by_lag, prefix.text)
        visit(arg, lag, each.key + strlen(prefix.text));
}

void membership_visit_port(const struct membership *membership, const char *port,
                           membership_visitor *visit, void *arg)
{
    const struct pair prefix = port ? pair_of(port, "") : (struct pair){""};

    FOR_EACH_KEY_WITH_PREFIX(each, &membership->by_port, prefix.text) {
        char name[IFNAME_SIZE];
        size_t length = strcspn(each.key, ":");

        copy_text(name, length + 1, each.key);
        visit(arg, each.key + length + 1, name);
    }
}
