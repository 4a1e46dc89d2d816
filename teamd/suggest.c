#include "teamd/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "util/text.h"

enum {
    LONGEST_COMPARED = 32
};

/* Levenshtein's distance, whatever the case of `typed`. */
static size_t distance(const char *typed, const char *known)
{
    size_t length = strnlen(typed, LONGEST_COMPARED);
    size_t row[LONGEST_COMPARED + 1];

    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *known; known++) {
        size_t diagonal = row[0]++;

        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (tolower((unsigned char)typed[i - 1]) != *known);

            diagonal = row[i];
            row[i] = MIN(replaced, MIN(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

struct suggestion suggest_key(const struct setting *table, const char *key)
{
    const struct setting *nearest = table;
    struct suggestion out;

    for (const struct setting *parent = root_settings; parent->key; parent++) {
        const char *port = parent->type == SETTING_PORTS ? ".PORT" : "";

        if (parent->children && settings_find_in(parent->children, key)) {
            (void)snprintf(out.text, sizeof out.text, "%s%s.%s", parent->key, port, key);
            return out;
        }
    }
    if (settings_find_in(root_settings, key)) {
        (void)snprintf(out.text, sizeof out.text, "%s, at the top level", key);
        return out;
    }
    for (const struct setting *setting = table; setting->key; setting++)
        if (distance(key, setting->key) < distance(key, nearest->key))
            nearest = setting;
    copy_text(out.text, sizeof out.text, nearest->key);
    return out;
}
