/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "teamd/config/suggest.h"

#include <stdio.h>

#include "util/text.h"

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
        if (text_distance(key, setting->key) < text_distance(key, nearest->key))
            nearest = setting;
    copy_text(out.text, sizeof out.text, nearest->key);
    return out;
}
