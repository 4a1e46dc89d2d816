/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "switchagent/sonic/waiting.h"

#include "util/problem.h"

enum {
    MAX_LISTED = 100
};

void waiting_add(struct waiting *waiting, const char *table, const char *key, size_t count,
                 const char *reason)
{
    struct problem name;

    waiting->count += count;
    if (!waiting->reasons || json_object_size(waiting->reasons) == MAX_LISTED)
        return;
    problem_set(&name, 0, "%s%s%.200s", table ? table : "", table ? ":" : "", key);
    if (count > 1)
        problem_set(&name, 0, "%s:%.200s and %zu more", table, key, count - 1);

    json_t *text = json_lossy_string(name.text);
    json_object_set_new(waiting->reasons, json_string_value(text), json_lossy_string(reason));
    json_decref(text);
}
