/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamwarm/ui/suggest.h"

#include <stdio.h>
#include <string.h>

#include "util/text.h"

enum {
    NEAR = 2,            /* Two letters that are swapped are this far from their place. */
    SHORTEST_PREFIX = 3, /* Of an abbreviation. */
};

struct suggestion suggest(const char *typed, const struct words *names)
{
    struct suggestion out = {""};
    size_t length = strlen(typed);
    size_t nearest = MIN(NEAR + 1, length);

    FOR_EACH_WORD(name, names) {
        size_t distance = text_distance(typed, name);

        if (length >= SHORTEST_PREFIX && strncasecmp(typed, name, length) == 0)
            distance = MIN(distance, 1);
        if (distance < nearest) {
            nearest = distance;
            (void)snprintf(out.text, sizeof out.text, "; did you mean \"%s\"?", name);
        }
    }
    return out;
}
