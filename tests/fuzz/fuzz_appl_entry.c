/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An entry of APPL_DB, as switchagent reads it. The input is lines: the key, and then NAME=VALUE. A
 * line "-" starts the next entry, which is the group of that number. */
#include <string.h>

#include "sonicdb/entries.h"
#include "switchagent/sonic/entry.h"
#include "switchagent/sonic/restart_check.h"
#include "switchagent/sonic/wanted.h"
#include "tests/fuzz/fuzz.h"
#include "util/alloc.h"
#include "util/log.h"

static const struct fields *find_group(void *entries, const char *key)
{
    return strmap_get(entries, key);
}

static void read_entries(char *rest, struct strmap *entries)
{
    char name[] = "0";

    while (rest) {
        char *value = strsep(&rest, "\n");
        const char *field = strsep(&value, "=");

        if (value)
            fields_set(sonicdb_entries_edit(entries, name), field, value);
        else if (strcmp(field, "-") == 0 && *name < '9')
            ++*name;
    }
}

static void try_route(const char *text, bool is_label, struct strmap *entries)
{
    static struct path paths[FIB_MAX_PATHS];
    struct path_list list = {.paths = paths};
    struct problem problem = {""};
    struct fib_key key;
    struct fib_key again;

    if (route_key_parse(text, is_label, &key, &problem)) {
        REQUIRE(*problem.text);
        return;
    }
    REQUIRE(route_key_parse(route_name_of(&key).text, is_label, &again, &problem) == 0);
    REQUIRE(strcmp(route_name_of(&key).text, route_name_of(&again).text) == 0);
    list.family = fib_key_family(&key);
    if (route_entry_parse(strmap_get(entries, "0"), find_group, entries, &list, &problem))
        REQUIRE(*problem.text);
    else
        REQUIRE(route_is_for_the_host(&list, false) || path_list_check(&list, &problem) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = memcpy(xcalloc(size + 1, 1), data, size);
    char *rest = text;
    const char *key = strsep(&rest, "\n");
    struct strmap entries = {0};

    log_set_output(LOG_TO_NOWHERE);
    read_entries(rest, &entries);
    try_route(key, false, &entries);
    try_route(key, true, &entries);
    for (enum table table = APPL_PORTS; table <= APPL_INTERFACES; table++)
        (void)wanted_check_entry(table, key, strmap_get(&entries, "0"));
    restart_check_ask(&(struct restart_check){0}, key);
    sonicdb_entries_clear(&entries);
    free(text);
    return 0;
}
